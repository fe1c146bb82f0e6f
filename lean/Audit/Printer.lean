import Checker.Terms.Substitution

/-! Prints reports, with terms in the notation of the proof language. -/

namespace Plantproof

/-- Text from the certificate, without any character that could move or hide what is printed. -/
def printable (text : String) : String := text.foldl (init := "") fun out c =>
  let n := c.toNat
  if n < 0x20 ∨ (0x7f ≤ n ∧ n < 0xa0) ∨ n = 0x61c ∨ (0x200b ≤ n ∧ n ≤ 0x200f) ∨ (0x2028 ≤ n ∧ n ≤ 0x202e) ∨
    (0x2066 ≤ n ∧ n ≤ 0x2069)
  then out ++ "\\u{" ++ .ofList (Nat.toDigits 16 n) ++ "}" else out.push c

private def Leaf.text : Leaf → String
  | .bool b => toString b
  | .int n => if n < 0 then s!"({n})" else toString n
  | .real q => if q.isInt ∧ 0 ≤ q then s!"{q.num}.0" else s!"({q.num} / {q.den})"
  | .literal name => name
  | .var x => x.name

private def Unary.text : Unary → String
  | .not => "!" | .abs => "abs" | .next => "next " | .always => "always " | .eventually => "eventually "
  | .prev => "prev " | .once => "once " | .historically => "historically "
  | .allPaths => "A " | .somePath => "E "

private def Binary.text : Binary → String
  | .and => "&&" | .or => "||" | .implies => "->" | .iff => "<->" | .eq => "==" | .lt => "<" | .le => "<=" | .add => "+"
  | .sub => "-" | .mul => "*" | .div => "div" | .mod => "mod" | .min => "min" | .max => "max" | .until => "until"
  | .unless => "unless" | .release => "release" | .outlasts => "+>" | .since => "since"

/-- Its next value is written `a'`, and not `next a`. -/
private def Term.takesPrime (a : Expr) : Bool := a matches .leaf .. || !a.isFormula

/-- How tightly the top operator binds. All connectives are alike, so one within another has brackets. -/
private def Term.level : Expr → Nat
  | .leaf .. | .unary .abs .. | .binary .min .. | .binary .max .. => 4
  | .unary .next a _ => if a.takesPrime then 4 else 0
  | .binary .mul .. | .binary .div .. | .binary .mod .. => 3
  | .binary .add .. | .binary .sub .. => 2
  | .binary .eq .. | .binary .lt .. | .binary .le .. | .unary .not .. => 1
  | _ => 0

/-- Shared subterms can make the text exponentially longer than the term, so it ends here. -/
private def mostBytes := 100000

/-- Appends the term, in brackets if it binds less tightly than `least`. -/
private def write (least : Nat) (e : Expr) (out : String) : String :=
  if mostBytes < out.utf8ByteSize then out else
  let out := if e.level < least then out.push '(' else out
  let out := match e with
    | .leaf l _ => out ++ l.text
    | .unary op a _ =>
      if op = .next ∧ a.takesPrime then write 4 a out ++ "'" else write (if op = .abs then 5 else 4) a (out ++ op.text)
    | .binary op a b _ =>
      if op = .min ∨ op = .max then (write 0 b (write 0 a (out ++ op.text ++ "(") ++ ", ")).push ')' else
      let goesOn := op matches .and | .or | .add | .sub && match a with | .binary inner .. => inner = op | _ => false
      write (e.level + 1) b (write (if goesOn then 0 else e.level + 1) a out ++ s!" {op.text} ")
    | .ite c a b _ => write 1 b (write 1 a (write 1 c (out ++ "if ") ++ " then ") ++ " else ")
  if e.level < least then out.push ')' else out

private def Term.text (e : Expr) : String :=
  let text := write 0 e ""
  if mostBytes < text.utf8ByteSize then "(too long to show)" else text

/-- An axiom under its full name, as the module sees it. -/
private def axiomAt (modules : Array (Module Note)) (M : Module Note) (i : Nat) :
    (path : List Nat) → Option (Named Note)
  | [] => M.axioms[i]?
  | first :: path => do
    let part ← M.parts[first]?
    let own ← axiomAt modules (← modules[part.module]?) i path
    return ⟨part.name ++ "." ++ own.name, part.instantiate own.formula⟩

private def Grounds.lines (modules : Array (Module Note)) (M : Module Note) (grounds : Grounds Note) : List String :=
  let line (word : String) (own : Named Note) := s!"{word} {own.name}: {own.formula.text}"
  (grounds.axioms.filterMap fun (path, i) => (axiomAt modules M i path).map (line "assumes")).mergeSort ++
    (grounds.requirements.mergeSort.filterMap fun i => M.requirements[i]?.map (line "requires")) ++
    grounds.condition.toList.map (s!"if {·.text}")

private def Assertion.text : Assertion Note → String
  | .everyRun formula | .underCondition formula | .branching formula => formula.text
  | .someRuns formulas => "; ".intercalate (formulas.map (s!"some run satisfies {·.text}"))

def Report.lines (modules : Array (Module Note)) (report : Report Note) : List String :=
  let M := report.module
  let ofClaims := report.verdicts.flatMap fun (claim, verdict) =>
    let name := if M.name = "" then claim.name else M.name ++ "." ++ claim.name
    match verdict with
    | .accepted grounds =>
      s!"accepted     {name}: {claim.assertion.text}" :: (grounds.lines modules M).map ("             " ++ ·)
    | .rejected reason => [s!"rejected     {name}: {reason}"]
    | .notCovered => [s!"not covered  {name}"]
  let title := if M.name = "" then "(without a name)" else M.name
  let ofModule := if report.hasRun then s!"has a run    {title}"
    else s!"no run shown {title}, so its theorems may be empty"
  if ofClaims = [] then [] else (ofClaims ++ [ofModule, ""]).map printable

end Plantproof
