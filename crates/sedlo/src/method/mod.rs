//! The methods. Each is a state that takes one step and offers its points; none reads the
//! clock, prints or decides to stop.

pub(crate) mod composite;
pub(crate) mod game;
mod halpern;
pub(crate) mod level;
pub(crate) mod lmo;
pub(crate) mod lowrank;
mod mirror;
mod mirror_descent;
mod mirror_prox;
pub(crate) mod operator;
mod pace;
pub(crate) mod pagerank;
mod pdhg;
mod popov;
mod restart;
pub(crate) mod sdp;
pub(crate) mod traffic;
pub(crate) mod tree;

use std::fmt;
use std::str::FromStr;

pub(crate) use mirror::Setting;
pub use mirror::Step;
pub(crate) use mirror_descent::MirrorDescent;
pub(crate) use mirror_prox::MirrorProx;
pub(crate) use pdhg::Pdhg;
pub(crate) use popov::Popov;

use crate::certificate::Incumbent;
use crate::error::{Error, Result};

/// The methods, by the names that the command line uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Whatever is fastest for the problem's structure. The report names the choice.
    #[default]
    Auto,
    /// Mirror prox (Nemirovski 2004); with the Euclidean setup, the extragradient method.
    MirrorProx,
    /// Popov's mirror prox (Denisov et al. 2017): one operator call a step.
    Popov,
    /// Mirror descent with its certificate (Juditsky and Nemirovski 2016).
    MirrorDescent,
    /// Restarted Halpern primal-dual hybrid gradient (Lu and Yang 2024), for bilinear problems.
    /// For composite ones, its restarted form with adaptive steps.
    Pdhg,
    /// A primal-dual interior-point method for games and semidefinite programs.
    InteriorPoint,
    /// A search for a saddle point in pure strategies, which `Auto` tries first on matrix games.
    PureSaddle,
    /// Accelerated Douglas–Rachford splitting, for semidefinite programs.
    DouglasRachford,
    /// Coordinate ascent on a low-rank factor, for semidefinite programs that fix the diagonal.
    CoordinateAscent,
    /// Mirror prox that also keeps to the cuts of earlier steps (Nemirovski 2004, section 4).
    BundleMirrorProx,
    /// The level method (Lemaréchal, Nemirovskii and Nesterov 1995), for minima and saddle points.
    Level,
    /// The level method that projects the best point, for minima.
    ProximalLevel,
    /// The level method that steps along the shortest ε-subgradient, for minima and saddle points.
    DualLevel,
    /// The level method that needs no function's values, for minima, saddle points and VIs.
    TruncatedLevel,
    /// The level method on a weighted sum of the objective and the constraints.
    ConstrainedLevel,
    /// The level method within Newton's method for the optimal value, under constraints.
    ConstrainedNewton,
    /// Proximal and level steps from the best point, with no linear program, for minima.
    StabilizedLevel,
    /// The accelerated hybrid proximal extragradient method (Kolossoski and Monteiro 2017).
    AcceleratedHpe,
    /// Nesterov's smoothing, with restarts.
    Smoothing,
    /// Nesterov's accelerated method, for composite problems with no maximum.
    AcceleratedGradient,
    /// Newton's method on quadratic models, for composite problems with a maximum and built-in parts.
    SequentialQuadratic,
    /// Tseng's splitting.
    ForwardBackwardForward,
    /// Malitsky and Tam's splitting: one operator call a step.
    ForwardReflectedBackward,
    /// Malitsky's adaptive golden-ratio method: one operator call a step.
    GoldenRatio,
    /// The extragradient method, pulled towards its start.
    AnchoredExtragradient,
    /// Anderson acceleration of the projected step, with Popov's method behind it.
    Anderson,
    /// Predictive CFR+ (Farina, Kroer and Sandholm 2021), for game trees.
    PredictiveCfr,
    /// Scaled projection on the routes of one origin-destination pair at a time, for traffic.
    GradientProjection,
    /// Gauss–Seidel sweeps with extrapolation, for PageRank.
    GaussSeidel,
    /// Power iteration, for PageRank.
    Power,
    /// Mirror descent on the dual VI, with an LMO for the domain (Juditsky and Nemirovski 2016).
    LmoMirrorDescent,
    /// Mirror prox on the dual VI with conditional gradient steps (the same, section 5).
    LmoMirrorProx,
    /// The conditional gradient method with memory, for smooth minimisation with an LMO.
    ConditionalGradient,
    /// Accelerated projected gradient with partial SVDs, for a low-rank Frobenius fit.
    SubspaceGradient,
    /// PDHG with partial SVDs, for a low-rank spectral fit.
    SubspacePdhg,
}

impl Method {
    /// Every method.
    pub const ALL: &'static [Self] = &[
        Self::Auto,
        Self::MirrorProx,
        Self::Popov,
        Self::MirrorDescent,
        Self::Pdhg,
        Self::InteriorPoint,
        Self::PureSaddle,
        Self::DouglasRachford,
        Self::CoordinateAscent,
        Self::BundleMirrorProx,
        Self::Level,
        Self::ProximalLevel,
        Self::DualLevel,
        Self::TruncatedLevel,
        Self::ConstrainedLevel,
        Self::ConstrainedNewton,
        Self::StabilizedLevel,
        Self::AcceleratedHpe,
        Self::Smoothing,
        Self::AcceleratedGradient,
        Self::SequentialQuadratic,
        Self::ForwardBackwardForward,
        Self::ForwardReflectedBackward,
        Self::GoldenRatio,
        Self::AnchoredExtragradient,
        Self::Anderson,
        Self::PredictiveCfr,
        Self::GradientProjection,
        Self::GaussSeidel,
        Self::Power,
        Self::LmoMirrorDescent,
        Self::LmoMirrorProx,
        Self::ConditionalGradient,
        Self::SubspaceGradient,
        Self::SubspacePdhg,
    ];

    /// The name, such as `mirror-prox`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::MirrorProx => "mirror-prox",
            Self::Popov => "popov",
            Self::MirrorDescent => "mirror-descent",
            Self::Pdhg => "pdhg",
            Self::InteriorPoint => "interior-point",
            Self::PureSaddle => "pure-saddle",
            Self::DouglasRachford => "douglas-rachford",
            Self::CoordinateAscent => "coordinate-ascent",
            Self::BundleMirrorProx => "bundle-mirror-prox",
            Self::Level => "level",
            Self::ProximalLevel => "proximal-level",
            Self::DualLevel => "dual-level",
            Self::TruncatedLevel => "truncated-level",
            Self::ConstrainedLevel => "constrained-level",
            Self::ConstrainedNewton => "constrained-newton",
            Self::StabilizedLevel => "stabilized-level",
            Self::AcceleratedHpe => "accelerated-hpe",
            Self::Smoothing => "smoothing",
            Self::AcceleratedGradient => "accelerated-gradient",
            Self::SequentialQuadratic => "sequential-quadratic",
            Self::ForwardBackwardForward => "forward-backward-forward",
            Self::ForwardReflectedBackward => "forward-reflected-backward",
            Self::GoldenRatio => "golden-ratio",
            Self::AnchoredExtragradient => "anchored-extragradient",
            Self::Anderson => "anderson",
            Self::PredictiveCfr => "predictive-cfr",
            Self::GradientProjection => "gradient-projection",
            Self::GaussSeidel => "gauss-seidel",
            Self::Power => "power",
            Self::LmoMirrorDescent => "lmo-mirror-descent",
            Self::LmoMirrorProx => "lmo-mirror-prox",
            Self::ConditionalGradient => "conditional-gradient",
            Self::SubspaceGradient => "subspace-gradient",
            Self::SubspacePdhg => "subspace-pdhg",
        }
    }

    /// "choose one of …", for error messages.
    pub(crate) fn choices(methods: &[Self]) -> String {
        format!(
            "choose one of {}",
            methods.iter().map(|method| method.name()).collect::<Vec<_>>().join(", ")
        )
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().copied().find(|method| method.name() == name);
        found.ok_or_else(|| {
            Error::invalid(
                format!("{name:?}"),
                format!("is not a method; {}", Self::choices(Self::ALL)),
            )
        })
    }
}

/// A method in progress.
pub(crate) trait Iteration {
    /// Takes one step, and offers whatever points have become worth evaluating.
    fn step(&mut self, best: &mut Incumbent) -> Result<()>;

    /// Offers the points that `step` has not evaluated yet. It never calls the user's oracle.
    fn flush(&mut self, _best: &mut Incumbent) -> Result<()> {
        Ok(())
    }

    /// Before a report, passes on what its solution holds besides the best point.
    fn hand_over(&self) {}

    /// Whether further steps cannot change anything.
    fn is_exhausted(&self, _best: &Incumbent) -> bool {
        false
    }

    /// The method that is doing the work.
    fn method(&self) -> Method;

    /// The time inside a function's oracle, if that is measured.
    fn oracle_seconds(&self) -> Option<f64> {
        None
    }

    /// Spectral methods need not count: the loop counts eigendecompositions for them.
    fn oracle_calls(&self) -> u64 {
        0
    }
}
