//! The error that a refused request is answered with.

pub type Result<T, E = Error> = std::result::Result<T, E>;

numbered! {
    /// The kind of a mistake, numbered as gRPC status codes are.
    pub enum ErrorCode {
        InvalidArgument = 3 => "invalid argument",
        DeadlineExceeded = 4 => "deadline exceeded",
        NotFound = 5 => "not found",
        AlreadyExists = 6 => "already exists",
        PermissionDenied = 7 => "permission denied",
        ResourceExhausted = 8 => "resource exhausted",
        FailedPrecondition = 9 => "failed precondition",
        Unavailable = 14 => "unavailable",
    }
}

/// Why a request was refused. A refused request changes nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub code: ErrorCode,
    pub message: String,
}

impl Error {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::InvalidArgument, message)
    }

    pub fn not_found(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::NotFound, message)
    }

    pub fn denied(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::PermissionDenied, message)
    }

    pub fn precondition(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::FailedPrecondition, message)
    }

    pub fn exists(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::AlreadyExists, message)
    }

    /// Says where the mistake is, such as in which field or operation.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self::new(self.code, format!("{place}: {}", self.message))
    }
}
