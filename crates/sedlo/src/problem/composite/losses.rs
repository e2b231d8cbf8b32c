//! Adding losses and constraints to a composite problem.

use super::{Composite, Maximum};
use crate::domain::Domain;
use crate::error::{Error, Result, check_length};
use crate::linalg::Matrix;
use crate::problem::proximable::Smooth;
use crate::problem::{Bilinear, Constraint, Loss, Outer, Role};

impl<'a> Composite<'a> {
    /// The maximum is that of Σ yᵢ·ℓᵢ(x), where the ℓᵢ are the entries or the groups of a loss, as in
    /// fitting under the worst weights. y lies in a polytope with no negative entries.
    ///
    /// ```
    /// use sedlo::domain::{Cuboid, Simplex};
    /// use sedlo::{Composite, Loss, Options};
    ///
    /// // The greater of ½x² and ½(x − 4)² is least at 2.
    /// let squares = Loss::squared_l2().of([[1.0], [1.0]])?.shift(vec![0.0, -4.0])?;
    /// let mut worst = Composite::weighted_losses(squares, Cuboid::whole_space(1)?, Simplex::new(2)?)?;
    /// assert!(worst.solve(&Options::default())?.bounds().contains(2.0));
    /// # Ok::<(), sedlo::Error>(())
    /// ```
    pub fn weighted_losses(
        loss: Loss<'a>,
        x_domain: impl Domain + 'a,
        y_domain: impl Domain + 'a,
    ) -> Result<Self> {
        use Outer::{Absolute, Hinge, Huber, L2, Logistic, Squares};
        let (dim, name) = (x_domain.dim(), "a loss that y weights");
        loss.check(name, dim)?;
        if !matches!(loss.outer, Absolute | Squares | Hinge | Huber(_) | Logistic | L2) {
            return Err(Error::invalid(
                name,
                "must be ℓ1, squared ℓ2, hinge, Huber, logistic or ℓ2",
            ));
        } else if loss.weights != [1.0] {
            return Err(Error::invalid(
                name,
                "takes no weights of its own; scale y's domain instead",
            ));
        }
        check_length("a vector of y's domain", loss.length(dim) / loss.run(dim), y_domain.dim())?;
        if !y_domain.polytope().is_some_and(|set| set.sides().all(|sides| sides[0] >= 0.0)) {
            let cause = "must be a box, simplex or polytope whose lower sides are at least 0, since y weights losses";
            return Err(Error::invalid("y's domain", cause));
        }
        let zero = Matrix::from_triplets(y_domain.dim(), dim, [])?;
        let problem = Self::bilinear(Bilinear::new(zero, x_domain, y_domain)?);
        Ok(Self { losses: vec![(Role::Weighted, loss)], ..problem })
    }

    /// Adds a loss of x.
    pub fn plus_loss(self, loss: Loss<'a>) -> Result<Self> {
        self.with(Role::InX, "loss", loss)
    }

    /// Takes a loss of y away, inside a bilinear maximum.
    pub fn minus_loss_of_y(self, loss: Loss<'a>) -> Result<Self> {
        self.with(Role::InY, "loss", loss)
    }

    /// Adds a constraint on x, besides its domain.
    pub fn subject_to(self, constraint: Constraint<'a>) -> Result<Self> {
        self.with(Role::InX, "constraint", constraint.0)
    }

    /// Adds a constraint on the y of a bilinear maximum, besides its domain.
    pub fn y_subject_to(self, constraint: Constraint<'a>) -> Result<Self> {
        self.with(Role::InY, "constraint", constraint.0)
    }

    /// Beside losses, each smooth function becomes one of them.
    pub(crate) fn absorb_functions(&mut self) {
        if !self.losses.is_empty() {
            let own = self
                .functions
                .drain(..)
                .map(|function| Outer::Own(Box::new(Smooth::new(function))));
            self.losses.extend(own.map(|outer| (Role::InX, Loss::new(outer))));
        }
    }

    fn with(mut self, role: Role, kind: &str, loss: Loss<'a>) -> Result<Self> {
        let is_like = |other: &&(Role, Loss)| {
            other.0 == role && other.1.is_constraint() == loss.is_constraint()
        };
        let (number, is_in_y) = (self.losses.iter().filter(is_like).count() + 1, role == Role::InY);
        let name = format!("{kind} {number}{}", if is_in_y { " of y" } else { "" });
        if is_in_y && !matches!(self.maximum, Maximum::Bilinear(_)) {
            return Err(Error::invalid(name, "needs a bilinear maximum"));
        }
        loss.check(&name, self.domains()[usize::from(is_in_y)].dim())?;
        self.losses.push((role, loss));
        Ok(self)
    }
}
