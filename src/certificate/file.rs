//! The layout of a certificate. `book/src/certificate-format.md` specifies it.

use super::Rule;
use crate::elaborate::Sources;
use crate::kernel::Evidence;
use crate::logic::{Module, Run, TermRow, Value};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Goes up with any change to the layout, or to the clauses that the kernel makes of an obligation.
pub const FORMAT_VERSION: u32 = 1;

const MAGIC: &[u8] = b"plantproof certificate\n\0";

/// Every index points into one of these lists, or into the units of the script that the sources elaborate to.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Contents {
    pub sources: Sources,
    pub terms: Vec<TermRow>,
    pub evidence: Vec<Arc<Evidence>>,
    /// Each after those of its parts.
    pub modules: Vec<ModuleRecord>,
    /// Each after its premises.
    pub steps: Vec<StepRecord>,
    pub claims: Vec<ClaimRecord>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ModuleRecord {
    pub unit: usize,
    /// As in `Safety`.
    pub range: Option<(bool, usize)>,
    /// Shows that the module has a run.
    pub run: Option<RunRecord>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StepRecord {
    pub unit: usize,
    pub rule: Rule<usize, usize>,
    pub premises: Vec<usize>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ClaimRecord {
    pub unit: usize,
    pub name: String,
    pub support: SupportRecord,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum SupportRecord {
    Step(usize),
    Runs(Vec<RunRecord>),
}

/// The columns are the variables of the module, in order.
#[derive(Clone, Serialize, Deserialize)]
pub struct RunRecord {
    pub states: Vec<Vec<Value>>,
    pub loop_to: Option<usize>,
    pub drifting: Vec<usize>,
    pub waits: BTreeMap<usize, u64>,
}

impl RunRecord {
    pub fn of(run: &Run) -> RunRecord {
        let drifting = (0..run.variables.len()).filter(|&at| run.drifting.contains(&run.variables[at])).collect();
        RunRecord { states: run.states.clone(), loop_to: run.loop_to, drifting, waits: run.waits.clone() }
    }

    pub fn run(&self, module: &Module) -> Option<Run> {
        let variables = module.variables();
        let drifting = self.drifting.iter().map(|&at| variables.get_index(at).copied()).collect::<Option<_>>()?;
        Some(Run { variables, states: self.states.clone(), loop_to: self.loop_to, drifting, waits: self.waits.clone() })
    }
}

impl Contents {
    pub fn to_bytes(&self) -> Vec<u8> {
        Contents::seal(&postcard::to_stdvec(self).expect("every list knows its length"))
    }

    /// The file around a body. The checksum tells damage from a faulty proof; nothing rests on it.
    pub fn seal(body: &[u8]) -> Vec<u8> {
        [MAGIC, &FORMAT_VERSION.to_le_bytes(), &Sha256::digest(body), body].concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Contents, String> {
        const DAMAGED: &str = "the certificate is damaged or cut short";
        let rest = bytes.strip_prefix(MAGIC).ok_or("this is not a plantproof certificate")?;
        let (version, rest) = rest.split_first_chunk::<4>().ok_or(DAMAGED)?;
        let version = u32::from_le_bytes(*version);
        if version != FORMAT_VERSION {
            return Err(format!(
                "the certificate has format {version}, and this plantproof reads format {FORMAT_VERSION}"
            ));
        }
        let (checksum, body) = rest.split_first_chunk::<32>().ok_or(DAMAGED)?;
        match (Sha256::digest(body)[..] == checksum[..]).then(|| postcard::take_from_bytes(body)) {
            Some(Ok((contents, []))) => Ok(contents),
            _ => Err(DAMAGED.into()),
        }
    }
}
