//! The constants that shape the results of the adaptive model and of its peptide level.
//!
//! A fit stores them, so that its tests keep to what it was fitted with. Tolerances and bounds that
//! only guard the arithmetic stay beside their code.

macro_rules! tuning {
    ($($(#[$doc:meta])* $name:ident = $default:expr,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub struct Tuning {
            $($(#[$doc])* pub $name: f64,)*
        }

        impl Default for Tuning {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl Tuning {
            /// Each constant with its name.
            pub fn entries(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$((stringify!($name), &mut self.$name),)*]
            }
        }
    };
}

tuning! {
    /// The anchor, a hyperbolic prior, ties a missing cell's expected value to the protein's
    /// observed mean. At this distance, in log2 units, its penalty turns from a parabola into a
    /// line.
    anchor_knee = 3.0,
    /// Beyond the knee, the distance that costs a wholly missing group one unit of log posterior.
    /// It sets the error rate in rows with few values: at 3, that rate nears 6% in small
    /// experiments.
    anchor_reach = 2.0,
    /// The factor on the anchor of a cell that mostly decides its own fitted value, while the
    /// curves are learnt. Such a cell would sink, and so explain its own loss.
    anchor_stiffening = 6.0,
    /// The width of the dropout curves up to which those two hold as they are.
    usual_width = 1.2,
    /// The inverse degrees of freedom of the thresholds' prior. It is learnt as a normal one, which
    /// is 0; fits of the first four formats have a t distribution.
    threshold_tail = 0.0,
    /// The correlation within blocks that all proteins share in fits of the first five formats, whose
    /// variance prior is that of the total. At 0, each protein has its own.
    shared_correlation = 0.0,
    /// Dropout is discrete, and chi-squared overstates such evidence. This much, at most, comes off
    /// the statistic's root; without it, 6% of unchanged proteins reach p < 0.05 in small
    /// experiments.
    continuity_correction = 0.22,
    /// The chance that a value is reported however faint it is. Such strays occur in most exports,
    /// and a few of them would flatten a curve.
    stray_chance = 1e-3,
    /// The standard deviation of the samples' log widths about their mean.
    log_width_sd = 0.3,
    /// Unequal noise and gross values count only as far as they exceed this many standard errors.
    standard_errors = 2.0,
    /// Proteins vary together, so replicates of equal quality can differ in log variance by this
    /// much however many proteins there are. Following that would add false calls.
    chance_log_variance = 0.6,
    /// The variance of a gross value, in units of its protein's. People's outliers are mostly mild,
    /// and a wilder one is recognised all the same.
    gross_inflation = 9.0,
    /// A value is doubted only if more than this many others outvote it. Two agree by chance too
    /// often.
    gross_witnesses = 2.5,
    /// The test of presence costs the factor (1 + k) to this power, for k values on the emptier
    /// side. So it takes over from the model only where few values are left to compare.
    presence_discount = 2.0,
    /// The fitted background follows the bulk, but real drift has heavier tails, and the false
    /// calls lie there. So this multiple of it is allowed for.
    background_allowance = 2.0,
    /// The largest constant background that is fitted. With the allowance it is a standard
    /// deviation of 0.1 in a comparison of three against three: anything wider is taken to be
    /// biology.
    largest_background = 0.0075,
    /// Where samples truly differ, most proteins change a little, by this share of their variance
    /// or more. So the allowance falls again towards it, or it would cost such a study a sixth of
    /// its calls.
    biological_share = 0.48,
    /// With more replicates than this, a change too small to tell from drift is worth finding, and
    /// the constant fades with their square. The share stays: it is also the chance scatter of
    /// proteins that vary together, which is as large beside the standard error in any study.
    background_replicates = 6.0,
    /// The degrees of freedom of a peptide's noise, and of its vote on the protein's disagreement.
    peptide_df = 4.0,
    /// The errors of a protein's values are estimates too, so each gains this share of their mean.
    error_moderation = 0.25,
    /// The least share of each variance of disagreement, so that a gross one counts also in a tidy
    /// table.
    smallest_share = 1e-4,
    /// Switches, 1 or 0, by which the benchmarks show what a part buys.
    distrusts_repeats = 1.0,
    separates_groups = 1.0,
    tests_presence = 1.0,
    doubts_peptides = 1.0,
    scales_strays = 1.0,
}
