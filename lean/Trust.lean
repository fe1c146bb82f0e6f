import Audit.Main
import Lean

/-!
Fails unless the theorem rests on Lean's three axioms alone, and the program that runs is the one that it is about.
`make verified` runs this file.
-/

open Lean

/-- info: 'Plantproof.check_sound' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in
#print axioms Plantproof.check_sound

/-- The ways in which a declaration could prove too much, or run as something other than what it says. -/
def faultsOf (declaration : ConstantInfo) : CoreM (List String) := do
  let environment ← getEnv
  let name := declaration.name
  -- The compiler makes one of these of each recursive definition, with the same body.
  let isCompiled := name.isStr && name.getString! = "_unsafe_rec" && environment.contains name.getPrefix
  let faults := [
    ("is unsafe or partial", (declaration.isUnsafe || declaration.isPartial) && !isCompiled),
    ("is opaque", declaration matches .opaqueInfo _),
    ("has implemented_by", (Compiler.getImplementedBy? environment name).isSome),
    ("has extern or export", isExtern environment name || isExport environment name && name ≠ `main),
    ("has another axiom", (← collectAxioms name).any (· ∉ [``propext, ``Classical.choice, ``Quot.sound]))]
  return (faults.filter (·.2)).map (s!"{name} {·.1}")

-- Each of these has one of the faults.
run_meta for name in [``ptrAddrUnsafe, ``Lean.reduceBool, ``withPtrEq, ``Nat.add, ``sorryAx] do
  if (← faultsOf (← getConstInfo name)).isEmpty then throwError "{name} should have been refused"

run_meta do
  let header := (← getEnv).header
  let ours := (header.moduleNames.zip header.moduleData).filter (·.1.getRoot ∈ [`Meaning, `Checker, `Audit])
  let declarations := (ours.flatMap (·.2.constants)).toList
  unless declarations.any (·.name = ``Plantproof.check) do throwError "the checker is not among the declarations"
  let faults ← declarations.flatMapM (faultsOf ·)
  unless faults.isEmpty do throwError (String.intercalate "\n" faults)
