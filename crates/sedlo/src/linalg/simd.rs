//! Chooses the instruction set at run time, so that a portable binary is fast.

/// Defines a function whose body is compiled once for each instruction set. In the body, the
/// first argument is a `pulp::Simd` of type `S`. References take the lifetime `'a`.
macro_rules! kernel {
    (
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident<'a>($simd:ident, $($argument:ident: $type:ty),+ $(,)?)
            -> $output:ty $body:block
    ) => {
        $(#[$attribute])*
        $visibility fn $name<'a>($($argument: $type),+) -> $output {
            struct Call<'a> { $($argument: $type),+ }
            impl pulp::WithSimd for Call<'_> {
                type Output = $output;
                #[inline(always)]
                fn with_simd<S: pulp::Simd>(self, $simd: S) -> $output {
                    let Call { $($argument),+ } = self;
                    $body
                }
            }
            pulp::Arch::new().dispatch(Call { $($argument),+ })
        }
    };
}

/// Runs plain loops with the best instruction set enabled, for the compiler to vectorise.
/// The closure, and what it calls, must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorize<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}
