import Audit.Bytes
import Checker.Terms.Traversal

/-! Decodes the statement: the terms, and the modules with their claims. It follows the grammar on the book's page. -/

namespace Plantproof.Decoder

private def illFormed {α : Type} : Decoder α := throw "a term or a module in the certificate is ill-formed"

/-- One of the cases, by its index. -/
private def among {α : Type} (cases : List α) (i : Nat) : Decoder α := cases[i]?.getDM damaged

private def type : Decoder Ty := do
  match ← natural with
  | 0 => return .bool
  | 1 => return .int
  | 2 => return .real
  | 3 => return .range (← integer) (← integer)
  | 4 => return .enum (← list string)
  | _ => damaged

private inductive Op where
  | leaf (l : Leaf)
  | unary (op : Unary)
  | binary (op : Binary)
  | ite

private def op : Decoder Op := do
  match ← natural with
  | 0 => return .leaf (.bool (← bool))
  | 1 => return .leaf (.int (← integer))
  | 2 => return .leaf (.real (← number))
  | 3 => return .leaf (.literal (← string))
  | 4 => return .leaf (.var ⟨← string, ← type, ← among [.input, .output, .var, .event, .param] (← natural)⟩)
  | i + 5 => i |> among [
      .unary .not, .binary .and, .binary .or, .binary .implies, .binary .iff, .ite,
      .binary .eq, .binary .lt, .binary .le,
      .binary .add, .binary .sub, .binary .mul, .binary .div, .binary .mod, .binary .min, .binary .max, .unary .abs,
      .unary .next, .unary .always, .unary .eventually,
      .binary .until, .binary .unless, .binary .release, .binary .outlasts,
      .unary .prev, .unary .once, .unary .historically, .binary .since,
      .unary .allPaths, .unary .somePath]

structure Row where
  term : Expr
  depth : Nat

private def row (table : Array Row) : Decoder Row := do table[← natural]?.getDM illFormed

private def hasHugeNumbers (e : Expr) : Bool :=
  match e, e.ty with
  | .leaf (.real q) _, _ => 2 ^ 20 ≤ (max q.num.natAbs q.den).log2
  | _, some (.range low high) => 2 ^ 20 ≤ (max low.natAbs high.natAbs).log2
  | _, _ => false

def terms (earlier : Array Row) : Decoder (Array Row) := rows earlier fun table => do
  let op ← op
  let operands ← list (row table)
  let term : Expr ← match op, operands.map (·.term) with
    | .leaf l, [] => pure (.exactLeaf l)
    | .unary op, [a] => pure (.exactUnary op a)
    | .binary op, [a, b] => pure (.exactBinary op a b)
    | .ite, [c, a, b] => pure (.exactIf c a b)
    | _, _ => illFormed
  let depth := operands.foldl (max · ·.depth) 0 + 1
  if term.ty.isNone ∨ 40000 < depth ∨ hasHugeNumbers term then illFormed else return ⟨term, depth⟩

private def named (table : Array Row) : Decoder (Named Note) := return ⟨← string, (← row table).term⟩

/-- Without its requirements. Its parts must be among the `earlier` modules. -/
private def module (table : Array Row) (earlier : Nat) : Decoder (Module Note) := do
  let term : Decoder Expr := return (← row table).term
  let var : Decoder Variable := do (← term).asVariable.getDM illFormed
  let assignment : Decoder (Assignment Note) := return { target := ← var, selected := ← term, value := ← option term }
  let part : Decoder (Part Note) := do
    let part : Part Note := { name := ← string, module := ← natural, wires := ← list (pair var term) }
    if part.module < earlier ∧ (part.wires.map (·.1)).Nodup then return part else illFormed
  let assertion : Decoder (Assertion Note) := do
    match ← natural with
    | 0 => return .everyRun (← term)
    | 1 => return .someRuns (← list term)
    | 2 => return .underCondition (← term)
    | 3 => return .branching (← term)
    | _ => damaged
  return {
    name := ← string
    signals := ← list do return { var := ← var, first := ← option term }
    inits := ← list term
    transitions := ← list term
    rules := ← list do return { guard := ← term, assignments := ← list assignment }
    axioms := ← list (named table)
    parts := ← list part
    clock := ← option do return { delay := ← var, dense := ← bool }
    guesses := ← list var
    enclosed := ← list term
    claims := ← list do return { name := ← string, assertion := ← assertion }
    requirements := [] }

def statement : Decoder (Array Row × Array (Module Note)) := do
  let table ← terms #[]
  let modules ← rows #[] fun earlier => module table earlier.size
  if ← atEnd then return (table, modules)
  let requirements ← array (list (named table))
  if requirements.size ≠ modules.size then damaged else
  return (table, modules.zipWith (fun M own => { M with requirements := own }) requirements)

end Plantproof.Decoder
