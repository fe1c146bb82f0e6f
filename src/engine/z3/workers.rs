//! The child processes in which Z3 runs, and what they are sent: messages on their standard input and output, each
//! after its length.

use super::Method;
use crate::engine::{Answer, Deadline, Effort, OUT_OF_TIME, Obligation, Takes, Task, memory};
use crate::kernel::Invariant;
use crate::logic::{TermRow, TermTable};
use serde::{Deserialize, Serialize};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The hidden subcommand that makes the program a worker.
const SUBCOMMAND: &str = "z3-worker";

#[derive(Serialize, Deserialize)]
struct Job {
    terms: Vec<TermRow>,
    facts: Vec<u32>,
    goal: u32,
    drifting: Vec<u32>,
    task: Task,
    method: Method,
    effort: Effort,
}

impl Job {
    fn new(obligation: &Obligation, method: Method, effort: Effort) -> Job {
        let mut table = TermTable::default();
        let facts = obligation.facts.iter().map(|&fact| table.row(fact)).collect();
        let drifting = obligation.drifting.iter().map(|&signal| table.row(signal)).collect();
        Job {
            goal: table.row(obligation.goal),
            terms: table.rows,
            facts,
            drifting,
            task: obligation.task,
            method,
            effort,
        }
    }

    fn obligation(&self) -> Option<Obligation> {
        let terms = TermTable::read(Vec::new(), &self.terms).ok()?;
        let term = |row: &u32| terms.get(*row as usize).copied();
        let facts = self.facts.iter().map(term).collect::<Option<_>>()?;
        let drifting = self.drifting.iter().map(term).collect::<Option<_>>()?;
        Some(Obligation { facts, goal: term(&self.goal)?, task: self.task, drifting, takes: Takes::Run })
    }
}

fn send(out: &mut impl Write, message: &[u8]) -> io::Result<()> {
    out.write_all(&[&(message.len() as u64).to_le_bytes(), message].concat())?;
    out.flush()
}

fn receive(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let (mut length, mut message) = ([0; 8], Vec::new());
    input.read_exact(&mut length)?;
    input.take(u64::from_le_bytes(length)).read_to_end(&mut message)?;
    Ok(message)
}

/// Does jobs until the standard input closes. That ends the process at once, even in the middle of a job, so no
/// worker outlives its parent.
pub fn serve() -> io::Result<()> {
    let (jobs, queue) = mpsc::channel();
    std::thread::spawn(move || {
        while receive(&mut io::stdin()).is_ok_and(|job| jobs.send(job).is_ok()) {}
        std::process::exit(0);
    });
    for message in queue {
        // A new thread has a new Z3 context, so that an answer does not depend on the jobs before it.
        let answer = crate::threads::deep(|| {
            let job: Job = postcard::from_bytes(&message).ok()?;
            let deadline = Deadline::at(Instant::now() + Duration::from_secs(u32::MAX.into()));
            Some(super::search(&job.obligation()?, job.method, job.effort.work(), &deadline))
        });
        let answer = answer.unwrap_or_else(|| Answer::Failed("the Z3 process is of another version".into()));
        send(&mut io::stdout(), &postcard::to_stdvec(&answer).map_err(io::Error::other)?)?;
    }
    Ok(())
}

struct Worker {
    child: Child,
    jobs: Sender<Vec<u8>>,
    answers: Receiver<Vec<u8>>,
}

impl Worker {
    fn start(program: &PathBuf) -> io::Result<Worker> {
        let mut command = Command::new(program);
        let mut child =
            command.arg(SUBCOMMAND).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let (pipes, (jobs, queue), (reply, answers)) =
            (child.stdin.take().zip(child.stdout.take()), mpsc::channel(), mpsc::channel());
        let worker = Worker { child, jobs, answers };
        let (mut input, mut output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        // The pipes can block, so a thread tends them, and the caller can stop waiting.
        std::thread::Builder::new().spawn(move || {
            let mut exchange = |job: Vec<u8>| send(&mut input, &job).and_then(|()| receive(&mut output)).ok();
            queue.into_iter().try_for_each(|job| reply.send(exchange(job)?).ok())
        })?;
        Ok(worker)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Starts workers as they are needed, and keeps those that finish their job.
pub struct Workers {
    program: PathBuf,
    idle: Mutex<Vec<Worker>>,
}

impl Workers {
    /// `program` is a plantproof executable.
    pub fn new(program: PathBuf) -> Workers {
        Workers { program, idle: Mutex::default() }
    }

    /// Has a worker do one search.
    pub fn run(
        &self,
        obligation: &Obligation,
        method: Method,
        effort: Effort,
        deadline: &Deadline,
    ) -> Answer<Invariant> {
        let job = Job::new(obligation, method, effort);
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let waiting = idle().pop();
        let worker = match waiting.map_or_else(|| Worker::start(&self.program), Ok) {
            Ok(worker) => worker,
            Err(error) => {
                return Answer::Failed(format!("cannot start `{}` to run Z3: {error}", self.program.display()).into());
            }
        };
        let _ = worker.jobs.send(postcard::to_stdvec(&job).unwrap_or_default());
        let reply = loop {
            match worker.answers.recv_timeout(Duration::from_millis(20)) {
                Err(RecvTimeoutError::Timeout) if memory::held_by(worker.child.id()) > memory::share() => {
                    return Answer::Failed(memory::OUT_OF_MEMORY.into());
                }
                Err(RecvTimeoutError::Timeout) if !deadline.has_passed() => {}
                reply => break reply,
            }
        };
        match reply.map(|message| postcard::from_bytes(&message)) {
            Ok(Ok(answer)) => {
                idle().push(worker);
                answer
            }
            Err(RecvTimeoutError::Timeout) => Answer::Failed(OUT_OF_TIME.into()),
            _ => Answer::Failed("Z3 crashed".into()),
        }
    }
}
