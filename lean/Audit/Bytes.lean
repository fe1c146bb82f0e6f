/-! The pieces of which the format's bytes are made: naturals, strings, numbers and lists. -/

namespace Plantproof

/-- Reads on from a position. -/
abbrev Decoder := ReaderT ByteArray (EStateM String Nat)

namespace Decoder
variable {α β : Type}

def damaged : Decoder α := throw "the certificate is damaged or cut short"

def atEnd : Decoder Bool := return (← get) ≥ (← read).size

@[inline] def byte : Decoder Nat := do
  if ← atEnd then damaged else return (← read)[← getModify (· + 1)]!.toNat

/-- In LEB128. -/
def natural (mostBytes := 10) : Decoder Nat :=
  match mostBytes with
  | 0 => damaged
  | fewer + 1 => do
    let low ← byte
    if low < 128 then return low else return low - 128 + 128 * (← natural fewer)

def bool : Decoder Bool := do
  match ← byte with
  | 0 => return false
  | 1 => return true
  | _ => damaged

def bytes : Decoder ByteArray := do
  let length ← natural
  let start ← getModify (· + length)
  if start + length > (← read).size then damaged else return (← read).extract start (start + length)

def string : Decoder String := do (String.fromUTF8? (← bytes)).getDM damaged

private def digits (text : List Char) : Decoder Nat :=
  if text = [] ∨ !text.all (·.isDigit) then damaged
    else pure (text.foldl (fun n digit => 10 * n + (digit.toNat - '0'.toNat)) 0)

def number : Decoder Rat := do
  let (sign, text) := match (← string).toList with
    | '-' :: text => (-1, text)
    | text => (1, text)
  let (whole, rest) := text.span (·.isDigit)
  let numerator : Int := sign * (← digits whole)
  match rest with
  | [] => return numerator
  | '.' :: places => return numerator + mkRat (sign * (← digits places)) (10 ^ places.length)
  | '/' :: below => do
    let denominator ← digits below
    if denominator = 0 then damaged else return mkRat numerator denominator
  | _ => damaged

def integer : Decoder Int := do
  let q ← number
  if q.isInt then return q.num else damaged

/-- A list whose entries may refer to those before them. It goes on from `earlier`. -/
@[specialize] def rows (earlier : Array α) (entry : Array α → Decoder α) : Decoder (Array α) := do
  (← natural).foldM (init := earlier) fun _ _ soFar => return soFar.push (← entry soFar)

@[inline] def array (entry : Decoder α) : Decoder (Array α) := rows #[] fun _ => entry

@[inline] def list (entry : Decoder α) : Decoder (List α) := return (← array entry).toList

def option (entry : Decoder α) : Decoder (Option α) := do if ← bool then some <$> entry else return none

@[inline] def pair (first : Decoder α) (second : Decoder β) : Decoder (α × β) := return (← first, ← second)

/-- The value that takes up all these bytes. -/
def whole (decoder : Decoder α) (bytes : ByteArray) : Except String α :=
  match (do let value ← decoder; if ← atEnd then return value else damaged : Decoder α).run bytes 0 with
  | .ok value _ => .ok value
  | .error reason _ => .error reason

end Decoder
end Plantproof
