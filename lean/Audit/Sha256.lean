/-! SHA-256, as FIPS 180-4 defines it. -/

namespace Plantproof.Sha256

private def primes (count : Nat) : Array Nat :=
  ((Array.range 312).filter fun n => 2 ≤ n && (List.range n).all fun d => d < 2 || n % d ≠ 0).take count

/-- The first 32 bits after the point of a root of a small number. -/
private def fractionOfRoot (degree n : Nat) : UInt32 :=
  .ofNat <| Nat.foldRev 40 (init := 0) fun bit _ root =>
    if (root + 2 ^ bit) ^ degree ≤ n * 2 ^ (32 * degree) then root + 2 ^ bit else root

private def roundConstants : Array UInt32 := (primes 64).map (fractionOfRoot 3)

@[inline] private def rotate (x n : UInt32) : UInt32 := x >>> n ||| x <<< (32 - n)

private def schedule (bytes : ByteArray) (start : Nat) : Array UInt32 :=
  Nat.fold 64 (init := .emptyWithCapacity 64) fun i _ w => w.push <|
    if i < 16 then Nat.fold 4 (fun k _ word => word <<< 8 ||| bytes[start + 4 * i + k]!.toUInt32) 0 else
    let x := w[i - 15]!
    let y := w[i - 2]!
    w[i - 16]! + (rotate x 7 ^^^ rotate x 18 ^^^ x >>> 3) + w[i - 7]! + (rotate y 17 ^^^ rotate y 19 ^^^ y >>> 10)

private def rounds (w : Array UInt32) (a b c d e f g h : UInt32) : (left : Nat) → Array UInt32
  | 0 => #[a, b, c, d, e, f, g, h]
  | left + 1 =>
    let first := h + (rotate e 6 ^^^ rotate e 11 ^^^ rotate e 25) + (e &&& f ^^^ ~~~e &&& g) +
      roundConstants[63 - left]! + w[63 - left]!
    let second := (rotate a 2 ^^^ rotate a 13 ^^^ rotate a 22) + (a &&& b ^^^ a &&& c ^^^ b &&& c)
    rounds w (first + second) a b c (d + first) e f g left

def hash (message : ByteArray) : ByteArray :=
  let zeros := Array.replicate ((119 - message.size % 64) % 64) 0
  let length := Array.ofFn (n := 8) fun i => UInt8.ofNat ((8 * message.size) >>> (56 - 8 * i.1))
  let padded := message ++ ⟨#[0x80] ++ zeros ++ length⟩
  let state := Nat.fold (padded.size / 64) (init := (primes 8).map (fractionOfRoot 2)) fun block _ s =>
    s.zipWith (· + ·) (rounds (schedule padded (64 * block)) s[0]! s[1]! s[2]! s[3]! s[4]! s[5]! s[6]! s[7]! 64)
  ⟨state.flatMap fun word => #[24, 16, 8, 0].map fun shift => (word >>> shift).toUInt8⟩

def hex (bytes : ByteArray) : String :=
  .ofList (bytes.toList.flatMap fun byte => [(byte.toNat / 16).digitChar, (byte.toNat % 16).digitChar])

end Plantproof.Sha256
