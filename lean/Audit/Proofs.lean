import Audit.Statement
import Checker.Proofs

/-! Decodes the proofs. Nothing rests on this: the theorem holds whatever they are. -/

namespace Plantproof.Decoder

private def sum : Decoder Linear := return ⟨← number, ← list (pair natural number)⟩

private def node : Decoder Node := do
  match ← natural with
  | 0 => return .false
  | 1 => return .bit (← natural) (← natural)
  | 2 => return .and (← list natural)
  | 3 => return .atom (← sum) (← bool)
  | 4 => return .number (← natural) (← natural) (← bool)
  | 5 => return .choice (← natural) (← sum) (← sum)
  | 6 => return .floor (← sum)
  | _ => damaged

private def case : Decoder Case := do
  match ← natural with
  | 0 => return .farkas (← list (pair natural number))
  | 1 => return .split (← sum)
  | _ => damaged

private def inference : Decoder Inference := do
  match ← natural with
  | 0 => return .propagation (← list natural) (← list natural)
  | 1 => return .arithmetic (← list natural) (← list case)
  | _ => damaged

private def evidence : Decoder Evidence := do
  let invariant : Invariant := ⟨← list natural, ← natural, ← bool, ← natural, ← natural, ← list node, ← list natural⟩
  let _foundBy ← string
  return ⟨invariant, ← list inference, ← list inference⟩

private def value : Decoder Value := do
  match ← natural with
  | 0 => return .bool (← bool)
  | 1 => return .number (← number)
  | 2 => return .literal (← string)
  | _ => damaged

private def run : Decoder Run :=
  return ⟨← list natural, ← array (array value), ← option natural, ← list natural, ← list (pair natural natural),
    ← bool⟩

private def range : Decoder Range := do
  match ← natural with
  | 0 => return {}
  | 1 => return { withParts := ← bool, evidence := some (← natural) }
  | 2 => return { requirements := ← list natural, withParts := ← bool, evidence := ← option natural }
  | _ => damaged

private def rule : Decoder Justification := do
  match ← natural with
  | 0 => return .model
  | 1 => return .ofAxiom (← natural)
  | 2 => return .suppose (← natural)
  | 3 => return .discharge (← natural)
  | 4 => return .detach
  | 5 => return .split (← natural)
  | 6 => return .cut (← natural) (← natural)
  | 7 => return .instantiate (← natural)
  | 8 => return .law (← list natural)
  | 9 => return .rewrite (← natural)
  | 10 => return .requirement (← natural)
  | 11 => return .ensure (← list (pair natural natural))
  | 12 => return .refine (← list natural)
  | 13 => return .rank (← natural)
  | _ => damaged

private def support : Decoder Support := do
  match ← natural with
  | 0 => return .byStep (← natural)
  | 1 => return .byRuns (← list run)
  | _ => damaged

/-- `stated` has the terms of the statement. -/
def proofs (stated : Array Row) : Decoder Proofs := return {
  terms := (← terms stated).map (·.term)
  evidence := ← array evidence
  safeties := ← list do return ⟨← natural, ← range, ← option run⟩
  steps := ← list do return ⟨← natural, ← rule, ← list natural⟩
  claims := ← list do return ⟨← natural, ← natural, ← support⟩ }

end Plantproof.Decoder
