/-!
# What a certificate means

This file says what it is for a claim to hold. It imports nothing and checks nothing. The theorem in `Checker.lean` says
that whatever the checker accepts is true in the sense given here, so no line of the checker has to be read.

A `Prop` is a statement. `∀ x ∈ xs, …` speaks of each entry of a list, or of the entry of an `Option` if it has one.
`xs[i]? = some x` says that entry `i` exists, counting from 0, and is `x`. Lean's `noncomputable` marks mathematics that
is no program.
-/

namespace Plantproof
open Classical

/-! ## Values and types -/

/-- Numbers are exact fractions. -/
inductive Value where
  | bool (b : Bool)
  | number (q : Rat)
  | literal (name : String)
  deriving DecidableEq

def Value.IsTrue (v : Value) : Prop := v = .bool true
  deriving Decidable

/-- The checker refuses terms that use anything else as a number, so the last case never counts. -/
def Value.toRat : Value → Rat
  | .number q => q
  | _ => 0

/-- The value that says whether a statement is true. -/
noncomputable def Value.whether (p : Prop) : Value := if p then .bool true else .bool false

inductive Ty where
  | bool
  | int
  | real
  | range (low high : Int)
  | enum (literals : List String)
  deriving DecidableEq

def Ty.Has : Ty → Value → Prop
  | .bool, v => ∃ b, v = .bool b
  | .int, v => ∃ n : Int, v = .number n
  | .real, v => ∃ q, v = .number q
  | .range low high, v => ∃ n : Int, v = .number n ∧ low ≤ n ∧ n ≤ high
  | .enum literals, v => ∃ name ∈ literals, v = .literal name

/-! ## Variables and sequences -/

inductive Role where
  | input | output | var | event | param
  deriving DecidableEq

structure Variable where
  name : String
  ty : Ty
  role : Role
  deriving DecidableEq

/-- A value for each variable at each time 0, 1, 2, … -/
abbrev Sequence := Variable → Nat → Value

/-- Each variable has a value of its type, if the type has any, and a `param` never changes. -/
structure Sequence.Typed (σ : Sequence) : Prop where
  has : ∀ (x : Variable) t, (∃ v, x.ty.Has v) → x.ty.Has (σ x t)
  param : ∀ x t, x.role = .param → σ x t = σ x 0

/-! ## Terms -/

inductive Leaf where
  | bool (b : Bool)
  | int (n : Int)
  | real (q : Rat)
  | literal (name : String)
  | var (x : Variable)
  deriving DecidableEq

inductive Unary where
  | not | abs | next | always | eventually | prev | once | historically | allPaths | somePath
  deriving DecidableEq

inductive Binary where
  | and | or | implies | iff | eq | lt | le | add | sub | mul | div | mod | min | max
  | until | unless | release | outlasts | since
  deriving DecidableEq

/-- Each node has room for a note of the checker's. Nothing in this file can read it, since `Note` may be any type. -/
inductive Term (Note : Type) where
  | leaf (leaf : Leaf) (note : Note)
  | unary (op : Unary) (a : Term Note) (note : Note)
  | binary (op : Binary) (a b : Term Note) (note : Note)
  | ite (condition a b : Term Note) (note : Note)

variable {Note : Type}

/-- Euclidean division: the remainder is never negative. The checker refuses a divisor that can be 0. -/
def quotient (a b : Rat) : Int := if 0 < b then (a / b).floor else -(a / -b).floor

def Leaf.eval (σ : Sequence) (t : Nat) : Leaf → Value
  | .bool b => .bool b
  | .int n => .number n
  | .real q => .number q
  | .literal name => .literal name
  | .var x => σ x t

/-- The value at time `t`, given that of the operand at all times. -/
noncomputable def Unary.eval (a : Nat → Value) (t : Nat) : Unary → Value
  | .not => .whether (¬(a t).IsTrue)
  | .abs => .number (max (a t).toRat (-(a t).toRat))
  | .next => a (t + 1)
  | .always => .whether (∀ u, t ≤ u → (a u).IsTrue)
  | .eventually => .whether (∃ u, t ≤ u ∧ (a u).IsTrue)
  | .prev => .whether (0 < t ∧ (a (t - 1)).IsTrue)
  | .once => .whether (∃ u, u ≤ t ∧ (a u).IsTrue)
  | .historically => .whether (∀ u, u ≤ t → (a u).IsTrue)
  -- These two belong to CTL. The checker accepts no claim that has them.
  | .allPaths | .somePath => .bool false

/-- `q` holds at `t` or later, and `p` from `t` up to but not at that time. -/
def Until (p q : Nat → Prop) (t : Nat) : Prop := ∃ u, t ≤ u ∧ q u ∧ ∀ w, t ≤ w → w < u → p w

/-- `q` held at `t` or earlier, and `p` ever after, up to and at `t`. -/
def Since (p q : Nat → Prop) (t : Nat) : Prop := ∃ u, u ≤ t ∧ q u ∧ ∀ w, u < w → w ≤ t → p w

noncomputable def Binary.eval (a b : Nat → Value) (t : Nat) (op : Binary) : Value :=
  let p u := (a u).IsTrue
  let q u := (b u).IsTrue
  let x := (a t).toRat
  let y := (b t).toRat
  match op with
  | .and => .whether (p t ∧ q t)
  | .or => .whether (p t ∨ q t)
  | .implies => .whether (p t → q t)
  | .iff | .eq => .whether (a t = b t)
  | .lt => .whether (x < y)
  | .le => .whether (x ≤ y)
  | .add => .number (x + y)
  | .sub => .number (x - y)
  | .mul => .number (x * y)
  | .div => .number (quotient x y)
  | .mod => .number (x - quotient x y * y)
  | .min => .number (Min.min x y)
  | .max => .number (Max.max x y)
  | .until => .whether (Until p q t)
  | .unless => .whether (¬Until (fun u => ¬q u) (fun u => ¬(p u ∨ q u)) t)
  | .release => .whether (¬Until (fun u => ¬p u) (fun u => ¬q u) t)
  | .outlasts => .whether (¬Until p (fun u => ¬q u) t)
  | .since => .whether (Since p q t)

/-- The value of a term on a sequence, at a time. -/
noncomputable def Term.eval (σ : Sequence) : Term Note → Nat → Value
  | .leaf l _, t => l.eval σ t
  | .unary op a _, t => op.eval (a.eval σ) t
  | .binary op a b _, t => op.eval (a.eval σ) (b.eval σ) t
  | .ite condition a b _, t => if (condition.eval σ t).IsTrue then a.eval σ t else b.eval σ t

def Term.Holds (formula : Term Note) (σ : Sequence) (t : Nat) : Prop := (formula.eval σ t).IsTrue

def Term.Always (formula : Term Note) (σ : Sequence) : Prop := ∀ t, formula.Holds σ t

/-! ## Modules -/

structure Signal (Note : Type) where
  var : Variable
  first : Option (Term Note)

/-- Without a value, the target may take any. `selected` picks the element of an array. -/
structure Assignment (Note : Type) where
  target : Variable
  selected : Term Note
  value : Option (Term Note)

structure Rule (Note : Type) where
  guard : Term Note
  assignments : List (Assignment Note)

/-- An axiom or a requirement. -/
structure Named (Note : Type) where
  name : String
  formula : Term Note

/-- `module` is the number of the part's module. A wire is an input of that module, with the term that stands for it. -/
structure Part (Note : Type) where
  name : String
  module : Nat
  wires : List (Variable × Term Note)

/-- Where time is dense, the value of `delay` after a step is the time that the step took. -/
structure Clock where
  delay : Variable
  dense : Bool

inductive Assertion (Note : Type) where
  | everyRun (formula : Term Note)
  | someRuns (formulas : List (Term Note))
  | underCondition (formula : Term Note)
  | branching (formula : Term Note)

structure Claim (Note : Type) where
  name : String
  assertion : Assertion Note

structure Module (Note : Type) where
  name : String
  signals : List (Signal Note)
  inits : List (Term Note)
  transitions : List (Term Note)
  rules : List (Rule Note)
  axioms : List (Named Note)
  requirements : List (Named Note)
  parts : List (Part Note)
  clock : Option Clock
  /-- Values that a reader could not work out. They mean nothing here, but the checker lets no run depend on them. -/
  guesses : List Variable
  /-- Conditions that mark the steps which may not be real ones. -/
  enclosed : List (Term Note)
  claims : List (Claim Note)

/-! ## What a module does by itself -/

/-- `x` has the value `v` at time `t`. If `v` is outside its type, `x` may have any value: an overflow stops no run. -/
def Takes (σ : Sequence) (x : Variable) (t : Nat) (v : Value) : Prop := x.ty.Has v → σ x t = v

/-- The rules decide the next values of the module's events, and of all that some rule assigns. -/
def Module.Drives (M : Module Note) (x : Variable) : Prop :=
  (∃ s ∈ M.signals, s.var = x ∧ x.role = .event) ∨ ∃ rule ∈ M.rules, ∃ a ∈ rule.assignments, a.target = x

/-- Where no assignment is selected, an event falls and any other signal stays. -/
def Untouched (σ : Sequence) (x : Variable) (t : Nat) : Prop :=
  if x.role = .event then ¬(σ x (t + 1)).IsTrue else σ x (t + 1) = σ x t

/-- The last assignment to `x` that is selected at time `t`. -/
noncomputable def lastSelected (σ : Sequence) (t : Nat) (x : Variable) (assignments : List (Assignment Note)) :
    Option (Assignment Note) :=
  assignments.reverse.find? fun a => a.target = x ∧ a.selected.Holds σ t

/-- The assignments give `x` its value at `t + 1`. -/
def Sets (assignments : List (Assignment Note)) (σ : Sequence) (t : Nat) (x : Variable) : Prop :=
  match lastSelected σ t x assignments with
  | some a => ∀ value ∈ a.value, Takes σ x (t + 1) (value.eval σ t)
  | none => Untouched σ x t

/-- These are the assignments of a rule that is enabled; or no rule is, and there are none. -/
def Module.MayFire (M : Module Note) (σ : Sequence) (t : Nat) (assignments : List (Assignment Note)) : Prop :=
  (∃ rule ∈ M.rules, rule.guard.Holds σ t ∧ assignments = rule.assignments) ∨
  ((∀ rule ∈ M.rules, ¬rule.guard.Holds σ t) ∧ assignments = [])

/-- The signals start with their first values, and one rule fires in each step. -/
structure Module.FollowsRules (M : Module Note) (σ : Sequence) : Prop where
  first : ∀ s ∈ M.signals, ∀ value ∈ s.first, Takes σ s.var 0 (value.eval σ 0)
  step : ∀ t, ∃ assignments, M.MayFire σ t assignments ∧ ∀ x, M.Drives x → Sets assignments σ t x

structure Module.Follows (M : Module Note) (σ : Sequence) : Prop where
  rules : M.FollowsRules σ
  inits : ∀ formula ∈ M.inits, formula.Holds σ 0
  transitions : ∀ formula ∈ M.transitions, formula.Always σ

/-- Nothing overflows: no first value is outside its type, nor any value that an enabled rule would assign. -/
structure Module.InRange (M : Module Note) (σ : Sequence) : Prop where
  first : ∀ s ∈ M.signals, ∀ value ∈ s.first, s.var.ty.Has (value.eval σ 0)
  step : ∀ t, ∀ rule ∈ M.rules, rule.guard.Holds σ t →
    ∀ a ∈ rule.assignments, a.selected.Holds σ t → ∀ value ∈ a.value, a.target.ty.Has (value.eval σ t)

def Module.MeetsRequirements (M : Module Note) (σ : Sequence) : Prop := ∀ r ∈ M.requirements, r.formula.Always σ

/-! ## Parts and runs -/

/-- The name that a variable of a part has in the parent. -/
def Part.rename (part : Part Note) (x : Variable) : Variable := { x with name := part.name ++ "." ++ x.name }

/-- A sequence of the parent, as the part sees it: an input has the value of its wire. -/
noncomputable def Part.view (part : Part Note) (σ : Sequence) : Sequence := fun x =>
  match part.wires.lookup x with
  | some wire => wire.eval σ
  | none => σ (part.rename x)

/-- `Inside modules M path N view`: from `M`, the parts with the numbers in `path` lead down to an instance of `N`,
which sees a sequence `σ` of `M` as `view σ`. The empty path leads to `M` itself. -/
inductive Inside (modules : Array (Module Note)) : Module Note → List Nat → Module Note → (Sequence → Sequence) → Prop
  | itself {M} : Inside modules M [] M id
  | part {M i part P path N view} :
    M.parts[i]? = some part → modules[part.module]? = some P → Inside modules P path N view →
    Inside modules M (i :: path) N (view ∘ part.view)

variable (modules : Array (Module Note)) (M : Module Note)

/-- A run of `M` is a sequence that `M` follows, and each part of it at any depth. -/
structure IsRun (σ : Sequence) : Prop where
  typed : σ.Typed
  follows : ∀ path N view, Inside modules M path N view → N.Follows (view σ)

/-- Nothing overflows anywhere, and every part gets what it requires. -/
structure Orderly (σ : Sequence) : Prop where
  inRange : ∀ path N view, Inside modules M path N view → N.InRange (view σ)
  required : ∀ path N view, Inside modules M path N view → path ≠ [] → N.MeetsRequirements (view σ)

/-! ## Names

A variable is known by its name. So that a part's signal cannot be taken for another, the theorem also says this. -/

/-- `Declares modules M path x`: what `M` calls `x` is a signal of the instance at `path`, and no wire stands for it. -/
inductive Declares (modules : Array (Module Note)) : Module Note → List Nat → Variable → Prop
  | itself {M s} : s ∈ M.signals → Declares modules M [] s.var
  | part {M i part P path x} :
    M.parts[i]? = some part → modules[part.module]? = some P → Declares modules P path x →
    part.wires.lookup x = none → Declares modules M (i :: path) (part.rename x)

def Term.Mentions (x : Variable) : Term Note → Prop
  | .leaf l _ => l = .var x
  | .unary _ a _ => a.Mentions x
  | .binary _ a b _ => a.Mentions x ∨ b.Mentions x
  | .ite c a b _ => c.Mentions x ∨ a.Mentions x ∨ b.Mentions x

def Module.terms (M : Module Note) : List (Term Note) :=
  M.signals.filterMap (·.first) ++ M.inits ++ M.transitions ++ M.enclosed ++ M.axioms.map (·.formula) ++
    M.requirements.map (·.formula) ++ M.parts.flatMap (·.wires.map (·.2)) ++
    M.rules.flatMap fun rule => rule.guard :: rule.assignments.flatMap fun a => a.selected :: a.value.toList

structure IsWellNamed : Prop where
  distinct : ∀ p q x y, Declares modules M p x → Declares modules M q y → x.name = y.name → p = q ∧ x = y
  declared : ∀ term ∈ M.terms, ∀ x, term.Mentions x → ∃ path, Declares modules M path x
  own : ∀ x, M.Drives x → Declares modules M [] x

/-! ## Claims -/

/-- What is listed with a proof. -/
structure Grounds (Note : Type) where
  /-- Each by the path to its instance, and its number there. -/
  axioms : List (List Nat × Nat) := []
  /-- Requirements of the module itself, by number. Those of its parts are never assumed. -/
  requirements : List Nat := []
  /-- A condition on the first state. -/
  condition : Option (Term Note) := none

structure Meets (grounds : Grounds Note) (σ : Sequence) : Prop where
  axioms : ∀ path i, (path, i) ∈ grounds.axioms →
    ∀ N view, Inside modules M path N view → ∀ a ∈ N.axioms[i]?, a.formula.Holds (view σ) 0
  requirements : ∀ i ∈ grounds.requirements, ∀ r ∈ M.requirements[i]?, r.formula.Always σ
  condition : ∀ c ∈ grounds.condition, c.Holds σ 0

/-- A run that meets all axioms and all requirements, and on which nothing overflows. -/
structure IsWitness (σ : Sequence) : Prop where
  run : IsRun modules M σ
  orderly : Orderly modules M σ
  required : M.MeetsRequirements σ
  axioms : ∀ path N view, Inside modules M path N view → ∀ a ∈ N.axioms, a.formula.Holds (view σ) 0

/-- No step is marked as one that may not be real. -/
def IsReal (σ : Sequence) : Prop :=
  ∀ path N view, Inside modules M path N view → ∀ mark ∈ N.enclosed, ∀ t, ¬mark.Holds (view σ) t

/-- **What it is for a claim about `M` to hold.** -/
def Assertion.HoldsOf (grounds : Grounds Note) : Assertion Note → Prop
  | .everyRun formula | .underCondition formula =>
    ∀ σ, IsRun modules M σ → Meets modules M grounds σ → formula.Holds σ 0 ∧ Orderly modules M σ
  | .someRuns formulas =>
    ∀ formula ∈ formulas, ∃ σ, IsWitness modules M σ ∧ formula.Holds σ 0 ∧ IsReal modules M σ
  | .branching _ => False

/-- The time that the first `n` steps take. -/
def elapsed (σ : Sequence) (delay : Variable) : Nat → Rat
  | 0 => 0
  | n + 1 => elapsed σ delay n + (σ delay (n + 1)).toRat

/-- **What it is for `M` to have a run**, so that its theorems are not empty. Dense time must pass every bound on it. -/
def HasRun : Prop :=
  ∃ σ, IsWitness modules M σ ∧ ∀ clock ∈ M.clock, clock.dense → ∀ bound, ∃ n, bound < elapsed σ clock.delay n

/-! ## What the checker reports -/

inductive Verdict (Note : Type) where
  | accepted (grounds : Grounds Note)
  | rejected (reason : String)
  | notCovered

/-- What is found of one module: whether it has a run, and each of its claims with a verdict. -/
structure Report (Note : Type) where
  module : Module Note
  hasRun : Bool
  verdicts : List (Claim Note × Verdict Note)

/-- **The report is right.** The theorem says this of each report that the checker gives. -/
structure Report.Right (report : Report Note) : Prop where
  stored : report.module ∈ modules ∧ report.verdicts.map (·.1) = report.module.claims
  claims : ∀ claim grounds, (claim, .accepted grounds) ∈ report.verdicts →
    claim.assertion.HoldsOf modules report.module grounds ∧
    ∀ path N view, Inside modules report.module path N view → IsWellNamed modules N
  run : report.hasRun → HasRun modules report.module

end Plantproof
