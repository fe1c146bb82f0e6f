//! Every difference between the vendors, in one table.
//!
//! The sources are marked so: (run) seen in a run of what matiec compiles; (source) read in the code of matiec, Beremiz
//! or OpenPLC; (manual) stated by CODESYS or Beckhoff; (silent) stated nowhere that we could find. No compiler of
//! CODESYS or TwinCAT was run.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vendor {
    Reference,
    OpenPlc,
    Codesys,
}

impl Vendor {
    pub const ALL: [Vendor; 3] = [Vendor::Reference, Vendor::OpenPlc, Vendor::Codesys];

    pub fn word(self) -> &'static str {
        ["reference", "openplc", "codesys"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    No,
    Yes,
    /// The vendor's editions differ, or its manual is silent. The `param` of this name says which holds, and a
    /// simulation takes the value that is given here.
    Either(&'static str, bool),
}

macro_rules! quirks {
    ($($(#[$doc:meta])* $name:ident: $reference:expr, $openplc:expr, $codesys:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Quirk { $($(#[$doc])* $name),* }

        impl Quirk {
            pub const ALL: &[Quirk] = &[$(Quirk::$name),*];

            fn answers(self) -> [Answer; 3] {
                use Answer::{Either, No, Yes};
                match self { $(Quirk::$name => [$reference, $openplc, $codesys]),* }
            }
        }
    };
}

// The columns are `reference`, `openplc` and `codesys`.
quirks! {
    /// Intermediate results have at least 32 bits, and are cut at a store or a conversion (run, manual).
    Promotes: No, Yes, Yes;
    /// The rules for that are C's: `NOT` promotes too, and an unsigned result of 32 bits stays so (run).
    PromotesLikeC: No, Yes, No;
    /// They have 64 bits on a 64-bit target (manual). A compiler of C may assume that a signed sum does not overflow.
    WideIntermediates: No, Either("wide_intermediates", false), Either("wide_intermediates", false);
    /// The intermediate results of an unsigned type have no sign either, though the register is wider (silent).
    UnsignedIntermediates: No, No, Either("unsigned_intermediates", true);
    /// A standard function cuts its arguments and its result to their type (run). CODESYS calls them operators (silent).
    FunctionsCut: Yes, Yes, Either("functions_cut", false);
    /// Where a signed and an unsigned integer of 32 bits or more meet, one takes the type of the other (silent).
    MixedToUnsigned: No, No, Either("mixed_to_unsigned", false);
    MixedToSigned: No, No, Either("mixed_to_signed", false);
    /// `SHR` of a signed integer copies the sign. Older manuals of CODESYS say so, and the present one is silent.
    ShiftKeepsSign: No, Yes, Either("shift_keeps_sign", false);
    /// `LIMIT` gives its least value whenever the input is not above it, even if the greatest is lower (run).
    LimitPrefersLeast: No, Yes, No;
    /// `AND` and `OR` do not work out their right side if the left one decides (source).
    ShortCircuits: No, Yes, No;
    /// `XOR` binds no tighter than `OR`. The present manual of CODESYS has them in one row, and older ones do not.
    XorBindsLikeOr: No, No, Either("xor_binds_like_or", false);
    /// `SEL` and `MUX` work out only the input that they choose (manual).
    SelectsLazily: No, No, Yes;
    /// A `VAR_IN_OUT` is copied in before the call, and back after it (source).
    InOutIsCopied: No, Yes, No;
    /// A literal beside a REAL is an LREAL (run). On small boards it is not, and CODESYS is silent.
    LiteralsAreLong: No, Either("long_literals", true), Either("long_literals", false);
    /// A half is rounded away from 0 (manual), and not to the even number (run).
    HalvesRoundAway: No, No, Yes;
    /// A TIME is a count of milliseconds in 32 bits with no sign, and an LTIME one of nanoseconds in 64 (manual).
    TimeIsUnsigned: No, No, Yes;
    /// Where a TIME becomes a number or the other way round, it counts seconds (run), and not milliseconds.
    TimeCountsSeconds: No, Yes, No;
    /// An enumeration starts at its value with the number 0, as an older manual of Beckhoff says, and not at its first.
    EnumStartsAtZero: No, No, Either("enum_starts_at_zero", true);

    /// `MOD` and the function `DIV` give 0 for a divisor of 0 (run).
    GuardsDivision: No, Yes, No;
    /// A function that fails clears its ENO (run; the standard).
    FailureClearsEno: Yes, Yes, No;
    /// An integer division by 0, or the use of a pointer that is 0, stops the PLC. Not every processor traps them.
    FaultsStop: No, Either("faults_stop", false), Either("faults_stop", false);
    /// A PLC that stops sets its outputs to 0, and does not hold them. That is a setting of the PLC.
    StopClearsOutputs: No, Either("stop_clears_outputs", false), Either("stop_clears_outputs", false);
    /// A write outside an array hits other memory. A runtime that checks indices keeps it from that.
    StrayWritesHit: Either("stray_writes_hit", false), Either("stray_writes_hit", false), Either("stray_writes_hit", false);

    /// An input that a POU declares as EN keeps its body from running (source; the standard).
    DeclaredEnGates: Yes, Yes, No;
    /// The EN of an instance keeps its value, and a call that is not enabled still passes its arguments (run).
    EnIsAVariable: No, Yes, No;
    /// Addresses of different sizes share memory (manual). matiec has a table for each size (source).
    AddressesOverlap: No, No, Yes;
    /// The compiler calls functions such as `CheckBounds` by itself, if the project has them (manual).
    CallsCheckFunctions: No, No, Yes;
    /// A name that is declared nowhere may come from a library, since no source says which libraries it uses.
    LibrariesDeclareVariables: No, No, Yes;

    /// F_TRIG pulses if its input is low at the first call. That of Beremiz does, and that of OpenPLC 3 does not (source).
    FallingBlockPulses: Yes, Either("falling_edge_at_start", true), No;
    /// So does a falling contact, which Beremiz turns into an F_TRIG (source).
    FallingContactPulses: No, Either("falling_edge_at_start", true), No;
    /// A timer does not run out in the call that starts it (run).
    TimersWaitOneCall: No, Yes, No;
    /// A counter stops at its preset value (run), and at 0 (run, manual), and counts in a WORD (manual).
    CountersStopAtPreset: No, Yes, No;
    CountersStopAtZero: No, Yes, Yes;
    CountersAreWords: No, No, Yes;

    /// The editor writes a drawing out as text (source). It works out the path to each coil anew, calls a block that no
    /// coil needs last, and writes the parts of a chart as it meets them from the initial step.
    DrawingsBecomeText: No, Yes, No;
    /// No time has passed when the first scan runs (run).
    FirstScanTakesNoTime: No, Yes, No;
    /// A step that leads to itself gives no pulse (run).
    PulsesNeedAChange: No, Yes, No;
    /// Transitions are tested in turn, and one with a priority leaves its steps at once. Associations write their action
    /// in turn, so the last one wins, and a Boolean is left to other code while none writes it (run, source).
    ChartsWorkInTurn: No, Yes, No;
    /// The usual values of the settings `order`, `final_scan` and `action_order` (run, manual).
    TransitionsFirst: No, Yes, No;
    FinalScan: No, No, Yes;
    ActionsByName: No, No, Yes;
}

/// Which transitions fire, of those that are enabled and leave the same step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conflicts {
    /// The one with the highest priority, else the leftmost.
    Priority,
    /// The one with the highest priority, else all.
    All,
    Leftmost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionOrder {
    Declared,
    Alphabetical,
    /// As they are met from the initial step, if the chart is drawn; else as declared.
    Met,
}

/// A column of the table, and what a script can set of charts.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    pub vendor: Vendor,
    pub transitions_first: bool,
    pub conflicts: Conflicts,
    pub final_scan: bool,
    pub action_order: ActionOrder,
    /// A nested chart goes on where it was, and does not start again.
    pub history: bool,
}

impl Dialect {
    pub fn of(vendor: Vendor) -> Dialect {
        let has = |quirk: Quirk| quirk.answers()[vendor as usize] == Answer::Yes;
        Dialect {
            vendor,
            transitions_first: has(Quirk::TransitionsFirst),
            conflicts: [Conflicts::Priority, Conflicts::All, Conflicts::Leftmost][vendor as usize],
            final_scan: has(Quirk::FinalScan),
            action_order: match () {
                () if has(Quirk::ActionsByName) => ActionOrder::Alphabetical,
                () if has(Quirk::DrawingsBecomeText) => ActionOrder::Met,
                () => ActionOrder::Declared,
            },
            history: true,
        }
    }

    pub fn answer(self, quirk: Quirk) -> Answer {
        quirk.answers()[self.vendor as usize]
    }

    /// Whether every edition has it.
    pub fn has(self, quirk: Quirk) -> bool {
        self.answer(quirk) == Answer::Yes
    }
}
