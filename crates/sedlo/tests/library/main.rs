//! Tests of the public interface, in one binary so that it is linked once.

mod awkward;
mod bilinear;
mod errors;
mod exact_bounds;
mod operators;
mod pagerank;
mod papers;
mod running;
mod semidefinite;
mod spectral;
mod theta;
mod traffic;
mod trees;
mod truth;
