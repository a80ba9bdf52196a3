//! The spec's names as symbols of SMT-LIB.
//!
//! Quoting is not enough: `|and|` is the same symbol as `and`, and no symbol can hold a `|`.

use rustc_hash::FxHashSet;

/// The words of SMT-LIB, and the sorts and functions that Z3 or cvc5 has built in.
const RESERVED: &str = "\
    _ ! as exists forall lambda let match par BINARY DECIMAL HEXADECIMAL NUMERAL STRING assert echo \
    exit pop push reset true false not and or xor implies iff ite if distinct equals equiv div mod \
    rem abs div0 mod0 rem0 power divisible to_real to_int is_int pi euler exp sin cos tan asin acos \
    atan sinh cosh tanh asinh acosh atanh select store const default map union intersection setminus \
    complement subset card choice is nil insert head tail concat extract repeat rotate_left \
    rotate_right sign_extend zero_extend int2bv nat2bv mkbv bit0 bit1 bit2bool fp to_fp NaN RNE RNA \
    RTP RTN RTZ pbeq pbge pble lblpos lblneg pattern Bool bool Int Real Array Set Seq String List \
    RegEx RegLan Unicode Char BitVec bv FloatingPoint RoundingMode Float16 Float32 Float64 Float128 \
    Proof StringSequence FiniteSet Complex sqrt sec csc cot arcsin arccos arctan arcsec arccsc arccot \
    roundNearestTiesToAway roundNearestTiesToEven roundTowardNegative roundTowardPositive \
    roundTowardZero bag Bag tuple Tuple UnitTuple Relation Table Nullable update char eqrange sep pto \
    wand iand include simplify int_to_bv ubv_to_int sbv_to_int";

pub struct Names {
    taken: FxHashSet<String>,
}

impl Names {
    pub fn new() -> Names {
        Names { taken: RESERVED.split(' ').map(str::to_owned).collect() }
    }

    /// A symbol that is as close to the name as may be, and that nothing else has.
    pub fn claim(&mut self, name: &str) -> String {
        let is_allowed =
            |it: char| it.is_ascii_graphic() && !matches!(it, '|' | '\\' | '.' | ';' | '"');
        let mut symbol: String =
            name.chars().map(|it| if is_allowed(it) { it } else { '_' }).collect();
        // Operators, numerals, keywords and the bit-vector functions are ruled out by their start.
        let starts_well = symbol.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_');
        if !starts_well || symbol.starts_with("bv") || symbol.contains('-') {
            symbol.insert(0, '_');
        }
        let numbered = (2..).map(|number| format!("{symbol}_{number}"));
        let mut options = std::iter::once(symbol.clone()).chain(numbered);
        let symbol = options.find(|it| self.taken.insert(it.clone())).unwrap_or_default();
        let is_plain = symbol.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        if is_plain { symbol } else { format!("|{symbol}|") }
    }

    pub fn release(&mut self, symbol: &str) {
        self.taken.remove(symbol.trim_matches('|'));
    }
}
