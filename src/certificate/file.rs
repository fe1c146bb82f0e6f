//! The file around the three sections. `book/src/certificate-format.md` specifies it.

use super::format1;
use super::proofs::Proofs;
use crate::elaborate::Sources;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// Goes up with any change to the layout, or to the clauses that the kernel makes of an obligation.
pub const FORMAT_VERSION: u32 = 2;

const MAGIC: &[u8] = b"plantproof certificate\n\0";
pub const DAMAGED: &str = "the certificate is damaged or cut short";

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Contents {
    pub sources: Sources,
    /// An encoded `Statement`. It is kept as bytes, so that its hash is that of a stretch of the file.
    pub statement: Vec<u8>,
    pub proofs: Proofs,
}

pub enum File {
    Format1(format1::Contents),
    Format2(Contents),
}

pub fn is_certificate(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("every list knows its length")
}

/// The value that takes up all the bytes.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(DAMAGED.into()),
    }
}

impl Contents {
    /// The checksum tells damage from a faulty proof; nothing rests on it.
    pub fn to_bytes(&self) -> Vec<u8> {
        let body = encode(self);
        [MAGIC, &FORMAT_VERSION.to_le_bytes(), &Sha256::digest(&body), &body].concat()
    }
}

impl File {
    pub fn from_bytes(bytes: &[u8]) -> Result<File, String> {
        let rest = bytes.strip_prefix(MAGIC).ok_or("this is not a plantproof certificate")?;
        let (version, rest) = rest.split_first_chunk::<4>().ok_or(DAMAGED)?;
        let body = || {
            let (checksum, body) = rest.split_first_chunk::<32>().ok_or(DAMAGED)?;
            (Sha256::digest(body)[..] == checksum[..]).then_some(body).ok_or(DAMAGED)
        };
        match u32::from_le_bytes(*version) {
            1 => decode(body()?).map(File::Format1),
            2 => decode(body()?).map(File::Format2),
            other => Err(format!(
                "the certificate has format {other}, and this plantproof reads up to format {FORMAT_VERSION}"
            )),
        }
    }
}
