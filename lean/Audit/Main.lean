import Audit.Printer
import Audit.Proofs
import Audit.Sha256
import Checker

/-! The program `verified-audit`: it decodes a certificate, has it checked, and prints the reports. -/

open Plantproof

structure Certificate where
  /-- The SHA-256 of the statement. -/
  hash : String
  modules : Array (Module Note)
  proofs : Proofs

open Decoder in
def body : Decoder Certificate := do
  -- The sources are passed over. Only `plantproof audit` can read them.
  _ ← list (string *> bytes *> bool *> list (string *> natural)) *> list natural *> list (string *> string)
  let stated ← bytes
  let (table, modules) ← MonadExcept.ofExcept (statement.whole stated)
  return ⟨Sha256.hex (Sha256.hash stated), modules, ← proofs table⟩

def decode (file : ByteArray) : Except String Certificate := do
  if file.extract 0 24 != "plantproof certificate\n\x00".toUTF8 then throw "this is not a plantproof certificate"
  if file.extract 24 28 != ⟨#[2, 0, 0, 0]⟩ then throw "only format 2 is read; `plantproof upgrade` makes it of format 1"
  let rest := file.extract 60 file.size
  if Sha256.hash rest != file.extract 28 60 then throw "the certificate is damaged or cut short"
  body.whole rest

def audit (file : ByteArray) : IO UInt32 := do
  match decode file >>= fun certificate => (certificate, ·) <$> check certificate.modules certificate.proofs with
  | .error reason =>
    IO.println s!"rejected     the whole certificate: {reason}"
    return 1
  | .ok (certificate, reports) =>
    (reports.flatMap (·.lines certificate.modules)).forM IO.println
    let count (p : Verdict Note → Bool) := (reports.flatMap (·.verdicts)).countP (p ·.2)
    let rejected := count (· matches .rejected _)
    IO.println s!"Modules {certificate.hash}"
    IO.println
      s!"{count (· matches .accepted _)} accepted, {rejected} rejected, {count (· matches .notCovered)} not covered"
    return if rejected = 0 then 0 else 1

def main : List String → IO UInt32
  | [path] => do
    match ← (IO.FS.readBinFile path).toBaseIO with
    | .ok file => audit file
    | .error why => IO.eprintln s!"error: {why}\nusage: verified-audit CERTIFICATE" *> pure 2
  | _ => IO.eprintln "usage: verified-audit CERTIFICATE" *> pure 2
