//! Random tokens, from a seed so that a simulation can be repeated.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use wm_model::Token;

/// The generator of the secrets that name a lease (the right to move some layers) or an app's
/// launch. These have nothing to do with window tokens, which are containers. They are only as
/// unguessable as the seed.
pub(crate) struct Tokens(StdRng);

impl Tokens {
    pub(crate) fn new(seed: [u8; 32]) -> Self {
        Self(StdRng::from_seed(seed))
    }

    pub(crate) fn issue(&mut self) -> Token {
        Token::from_random_bytes(self.0.random())
    }
}
