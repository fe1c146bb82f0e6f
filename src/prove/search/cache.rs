//! Answers kept on disk, one file for each, named by the content of the obligation.
//!
//! A file appears whole or not at all, so runs can share a cache and can be killed. Nothing in it is believed: a
//! file that is damaged counts as absent, and a proof goes through the kernel like a new one.

use crate::certificate::FORMAT_VERSION;
use crate::engine::{Answer, Effort, Obligation, Trace};
use crate::logic::{Op, Set, Term, subterms, variables};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub type Key = [u8; 32];

/// The same for obligations that differ only in the names of their signals, as those of a row of parts do.
pub fn key(obligation: &Obligation, effort: Effort) -> Key {
    let terms: Set<Term> = subterms(obligation.formulas());
    let rows =
        |these: &mut dyn Iterator<Item = Term>| these.filter_map(|term| terms.get_index_of(&term)).collect::<Vec<_>>();
    let header = (
        env!("CARGO_PKG_VERSION"),
        FORMAT_VERSION,
        obligation.task,
        obligation.takes,
        effort,
        rows(&mut obligation.formulas()),
    );
    let mut bytes = postcard::to_stdvec(&header).unwrap_or_default();
    for &term in &terms {
        let written = match term.op() {
            Op::Var(variable) => {
                postcard::to_extend(&(true, &variable.ty, variable.role, obligation.drifting.contains(&term)), bytes)
            }
            op => postcard::to_extend(&(false, op, rows(&mut term.operands().iter().copied())), bytes),
        };
        bytes = written.expect("every list knows its length");
    }
    Sha256::digest(bytes).into()
}

/// Where the last run is kept that broke this goal, whatever the facts were; and the signals in the order of their
/// names, each as its column in a trace.
fn place_of_last_run(obligation: &Obligation) -> (Key, Vec<usize>) {
    let mut signals = Vec::from_iter(obligation.variables().iter().map(Term::to_string).zip(0..));
    signals.sort();
    let (names, columns): (Vec<String>, _) = signals.into_iter().unzip();
    let goal = key(&Obligation::new(Vec::new(), obligation.goal), Effort::TINY);
    let in_goal = Vec::from_iter(variables([obligation.goal]).iter().map(Term::to_string));
    (Sha256::digest(postcard::to_stdvec(&(goal, in_goal, names)).unwrap_or_default()).into(), columns)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub answer: Answer,
    /// Threads may have raced for it, so that another run could find another.
    pub raced: bool,
}

pub struct Cache {
    folder: PathBuf,
}

impl Cache {
    pub fn new(folder: &Path) -> Cache {
        Cache { folder: folder.to_owned() }
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(key.iter().map(|byte| format!("{byte:02x}")).collect::<String>())
    }

    pub fn load(&self, key: &Key) -> Option<Entry> {
        let bytes = std::fs::read(self.path(key)).ok()?;
        let (stored, body) = bytes.split_first_chunk::<32>()?;
        (*stored == checksum(key, body)).then(|| postcard::from_bytes(body).ok())?
    }

    /// A run that was hard to find. After an edit it mostly still is one.
    pub fn last_run(&self, obligation: &Obligation) -> Option<Trace> {
        let (key, columns) = place_of_last_run(obligation);
        let Answer::Run(mut trace) = self.load(&key)?.answer else { return None };
        for state in &mut trace.states {
            let mut placed = Vec::from_iter(columns.iter().zip(state.drain(..)));
            placed.sort_by_key(|value| value.0);
            state.extend(placed.into_iter().map(|value| value.1));
        }
        Some(trace)
    }

    pub fn keep_run(&self, obligation: &Obligation, trace: &Trace) -> io::Result<()> {
        let (key, columns) = place_of_last_run(obligation);
        let states = trace.states.iter().map(|state| columns.iter().map(|&at| state[at].clone()).collect()).collect();
        self.store(&key, &Entry { answer: Answer::Run(Trace { states, ..trace.clone() }), raced: true })
    }

    pub fn store(&self, key: &Key, entry: &Entry) -> io::Result<()> {
        if !self.folder.is_dir() {
            std::fs::create_dir_all(&self.folder)?;
            std::fs::write(self.folder.join(".gitignore"), "*\n")?;
        }
        let body = postcard::to_stdvec(entry).map_err(io::Error::other)?;
        let mut file = tempfile::NamedTempFile::new_in(&self.folder)?;
        file.write_all(&[&checksum(key, &body)[..], &body].concat())?;
        file.persist(self.path(key)).map(drop).map_err(|error| error.error)
    }
}

/// Takes in the key, so that an entry under the wrong name is damaged too.
fn checksum(key: &Key, body: &[u8]) -> [u8; 32] {
    Sha256::new().chain_update(key).chain_update(body).finalize().into()
}
