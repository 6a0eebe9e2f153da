//! The [`Wire`] trait, its implementations for plain values, and the macros with which `convert.rs`
//! implements it for whole messages.

use std::time::Duration;

use tonic::Status;
use wm_model::{
    ChangeFlags, Color, DisplayId, EndpointId, Error, ErrorCode, Keystrokes, LayerId, Result, Time,
    Token, TransitFlags, TransitType, TransitionId,
};

/// Converts a type of `wm-model` to and from `W`, the protobuf type that it travels as.
pub trait Wire<W>: Sized {
    /// Converts the value to its protobuf form.
    fn encode(self) -> W;

    /// Converts a value from its protobuf form. The error names the field that is malformed.
    fn decode(wire: W) -> Result<Self>;
}

/// Converts an error to the gRPC status with the same code and message.
pub fn to_status(error: Error) -> Status {
    Status::new(tonic::Code::from_i32(error.code as i32), error.message)
}

/// Converts a gRPC status to an error. A code that the core never sends counts as a lost
/// connection.
pub(crate) fn from_status(status: Status) -> Error {
    match ErrorCode::from_number(status.code() as i32) {
        Some(code) => Error::new(code, status.message()),
        // This is how tonic refuses a message that is too long.
        None if status.code() == tonic::Code::OutOfRange => {
            Error::new(ErrorCode::ResourceExhausted, status.message())
        }
        None => {
            let message = format!("lost the connection to the core: {}", status.message());
            Error::new(ErrorCode::Unavailable, message)
        }
    }
}

impl<T: Wire<W>, W> Wire<Vec<W>> for Vec<T> {
    fn encode(self) -> Vec<W> {
        self.into_iter().map(T::encode).collect()
    }

    fn decode(wire: Vec<W>) -> Result<Self> {
        wire.into_iter().map(T::decode).collect()
    }
}

impl<T: Wire<W>, W> Wire<Option<W>> for Option<T> {
    fn encode(self) -> Option<W> {
        self.map(T::encode)
    }

    fn decode(wire: Option<W>) -> Result<Self> {
        wire.map(T::decode).transpose()
    }
}

impl<T: Wire<W>, W> Wire<W> for Box<T> {
    fn encode(self) -> W {
        (*self).encode()
    }

    fn decode(wire: W) -> Result<Self> {
        T::decode(wire).map(Self::new)
    }
}

/// Implements [`Wire`] from two closures, one that encodes and one that decodes.
macro_rules! leaf {
    ($($model:ty => $wire:ty, $encode:expr, $decode:expr;)+) => {$(
        impl Wire<$wire> for $model {
            fn encode(self) -> $wire {
                let encode: fn(Self) -> $wire = $encode;
                encode(self)
            }

            fn decode(wire: $wire) -> Result<Self> {
                let decode: fn($wire) -> Result<Self> = $decode;
                decode(wire)
            }
        }
    )+};
}

leaf! {
    bool => bool, |value| value, Ok;
    i32 => i32, |value| value, Ok;
    u32 => u32, |value| value, Ok;
    u64 => u64, |value| value, Ok;
    f32 => f32, |value| value, Ok;
    String => String, |value| value, Ok;
    LayerId => u64, |id| id.0, |id| Ok(Self(id));
    EndpointId => u64, |id| id.0, |id| Ok(Self(id));
    TransitionId => u64, |id| id.0, |id| Ok(Self(id));
    DisplayId => u32, |id| id.0, |id| Ok(Self(id));
    Color => u32, |color| color.0, |argb| Ok(Self(argb));
    TransitType => i32, |transit| transit.0, |number| Ok(Self(number));
    Keystrokes => String, |keys| keys.0, |text| Ok(Self(text));
    TransitFlags => u32, |flags| flags.bits(), |bits| Ok(Self::from_bits_retain(bits));
    ChangeFlags => u32, |flags| flags.bits(), |bits| Ok(Self::from_bits_retain(bits));
    Token => String, |token| token.to_string(), |text| text.parse();
    Time => u64, Time::as_nanos, |nanos| Ok(Self::from_nanos(nanos));
    Duration => u64, |span| (Time::ZERO + span).as_nanos(), |nanos| Ok(Self::from_nanos(nanos));
}

/// Implements [`Wire`] for enums that travel as their numbers.
macro_rules! enums {
    ($($model:ident),+) => {$(
        leaf! {
            $model => i32, |value| value as i32, |number| {
                let unknown = || Error::invalid(format!("{number} is no {}", stringify!($model)));
                Self::from_number(number).ok_or_else(unknown)
            };
        }
    )+};
}

/// Implements [`Wire`] for a message as a field, which prost wraps in an `Option`. A message that
/// is left out reads as one with default fields, as is usual in proto3.
macro_rules! required {
    ($model:ty => $wire:ty) => {
        leaf! {
            $model => Option<$wire>,
            |model| Some(<Self as Wire<$wire>>::encode(model)),
            |wire| Self::decode(wire.unwrap_or_default());
        }
    };
}

/// Decodes one field of a message, and returns early with an error that names the field.
macro_rules! decode_field {
    ($wire:ident.$field:ident) => {
        Wire::decode($wire.$field).map_err(|error| error.within(stringify!($field)))?
    };
}

/// Implements [`Wire`] for structs whose fields have the same names on both sides. Leaving a field
/// out of the list does not compile.
macro_rules! messages {
    ($($model:ty => $wire:path { $($field:ident),+ })+) => {$(
        impl Wire<$wire> for $model {
            fn encode(self) -> $wire {
                type Message = $wire;
                Message { $($field: self.$field.encode()),+ }
            }

            fn decode(wire: $wire) -> Result<Self> {
                Ok(Self { $($field: decode_field!(wire.$field)),+ })
            }
        }
        required!($model => $wire);
    )+};
}

/// Does what [`messages`] does for structs that are `non_exhaustive`, which cannot be built with a
/// struct literal.
macro_rules! open_messages {
    ($($model:ty => $wire:path { $($field:ident),+ })+) => {$(
        impl Wire<$wire> for $model {
            fn encode(self) -> $wire {
                type Message = $wire;
                Message { $($field: self.$field.encode()),+ }
            }

            fn decode(wire: $wire) -> Result<Self> {
                let mut model = Self::default();
                $(model.$field = decode_field!(wire.$field);)+
                Ok(model)
            }
        }
        required!($model => $wire);
    )+};
}

/// Implements [`Wire`] for an enum that travels as a message with one `oneof kind`.
///
/// Variants that wrap a value are listed under `wrap`. The others are listed under `spread`, each
/// with the message that holds its fields. An enum that is `non_exhaustive` needs `others: _`.
macro_rules! oneof {
    ($model:ty => $wire:ident, $module:ident {
        wrap: $($wrapped:ident),*;
        spread: $($variant:ident { $($field:ident),* } => $message:path),*;
        $(others: $others:tt;)?
    }) => {
        impl Wire<v1::$wire> for $model {
            fn encode(self) -> v1::$wire {
                let kind = match self {
                    $(Self::$wrapped(value) => v1::$module::Kind::$wrapped(value.encode()),)*
                    $(Self::$variant { $($field),* } => {
                        type Message = $message;
                        v1::$module::Kind::$variant(Message { $($field: $field.encode()),* })
                    })*
                    $($others => return v1::$wire { kind: None },)?
                };
                v1::$wire { kind: Some(kind) }
            }

            fn decode(wire: v1::$wire) -> Result<Self> {
                let unset = concat!("this ", stringify!($wire), " has no kind that is known here");
                Ok(match wire.kind.ok_or_else(|| Error::invalid(unset))? {
                    $(v1::$module::Kind::$wrapped(value) => Self::$wrapped(Wire::decode(value)?),)*
                    $(v1::$module::Kind::$variant(_message) => {
                        Self::$variant { $($field: decode_field!(_message.$field)),* }
                    })*
                })
            }
        }
        required!($model => v1::$wire);
    };
}

pub(crate) use {decode_field, enums, leaf, messages, oneof, open_messages, required};
