//! Exit statuses.

use netknit::unstable::Failure;

pub fn status(failure: &Failure) -> u8 {
    match failure {
        Failure::OutputClosed => 0,
        Failure::Refused(_) => 1,
        Failure::Usage(_) => 2,
        Failure::Runtime(_) => 3,
        Failure::Limit(_) => 4,
        Failure::Interrupted => 130,
    }
}
