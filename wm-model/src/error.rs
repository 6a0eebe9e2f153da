//! The error that a refused request is answered with.

/// The result of anything that the core can refuse.
pub type Result<T, E = Error> = std::result::Result<T, E>;

numbered! {
    /// The kind of an [`Error`], numbered as gRPC status codes are.
    pub enum ErrorCode {
        /// A field is malformed or out of range.
        InvalidArgument = 3 => "invalid argument",
        /// A condition did not come true in time.
        DeadlineExceeded = 4 => "deadline exceeded",
        /// The request names something that does not exist.
        NotFound = 5 => "not found",
        /// A name, number or role is in use.
        AlreadyExists = 6 => "already exists",
        /// The caller has no right to this, as with a layer outside its lease.
        PermissionDenied = 7 => "permission denied",
        /// The request breaks one of the [`limits`](crate::limits).
        ResourceExhausted = 8 => "resource exhausted",
        /// The request is not possible in the present state.
        FailedPrecondition = 9 => "failed precondition",
        /// No core is listening, or the connection to it was lost.
        Unavailable = 14 => "unavailable",
    }
}

/// Why a request was refused. A refused request changes nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// The kind of error, for programs to match on.
    pub code: ErrorCode,
    /// The cause in words, for people to read.
    pub message: String,
}

impl Error {
    /// Makes an error of any kind.
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// Makes an [`ErrorCode::InvalidArgument`] error.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::InvalidArgument, message)
    }

    /// Makes an [`ErrorCode::NotFound`] error.
    pub fn not_found(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::NotFound, message)
    }

    /// Makes an [`ErrorCode::PermissionDenied`] error.
    pub fn denied(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::PermissionDenied, message)
    }

    /// Makes an [`ErrorCode::FailedPrecondition`] error.
    pub fn precondition(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::FailedPrecondition, message)
    }

    /// Makes an [`ErrorCode::AlreadyExists`] error.
    pub fn exists(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::AlreadyExists, message)
    }

    /// Prefixes the message with where the mistake is, such as in which field or operation.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self::new(self.code, format!("{place}: {}", self.message))
    }
}
