//! The gRPC codec: protobuf, with a limit on the number of fields in a request.
//!
//! Two bytes on the wire can decode to a struct of hundreds, so a message that is within the limit
//! on bytes could still take gigabytes. A request's fields are therefore counted first, which
//! allocates nothing.

use std::collections::{HashMap, HashSet};
use std::marker::PhantomData;
use std::sync::LazyLock;

use prost::bytes::Buf;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use prost::{DecodeError, Message, Name};
use prost_types::field_descriptor_proto::{Label, Type};
use prost_types::{DescriptorProto, FileDescriptorSet};
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;
use wm_model::{Error, Result, limits};

use crate::{to_status, v1};

/// The codec of every generated client and server, which decodes with the limit on fields.
#[derive(Default)]
pub(crate) struct Bounded<Sent, Received>(PhantomData<(Sent, Received)>);

impl<Sent, Received> Codec for Bounded<Sent, Received>
where
    Sent: Message + 'static,
    Received: Name + Default + 'static,
{
    type Encode = Sent;
    type Decode = Received;
    type Encoder = ProstEncoder<Sent>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::default()
    }

    fn decoder(&mut self) -> Self {
        Self(PhantomData)
    }
}

impl<Sent, Received: Name + Default> Decoder for Bounded<Sent, Received> {
    type Item = Received;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Received>, Status> {
        decode(&buffer.copy_to_bytes(buffer.remaining())).map(Some).map_err(to_status)
    }
}

/// Decodes a message, unless it is a request with more than [`limits::FIELDS`] fields.
fn decode<M: Name + Default>(bytes: &[u8]) -> Result<M> {
    // A field takes at least a byte, so everyday messages need no counting.
    if bytes.len() > limits::FIELDS.max {
        static SCHEMA: LazyLock<Schema> = LazyLock::new(Schema::read);
        let name = format!(".{}", M::full_name());
        if SCHEMA.requests.contains(&name) {
            SCHEMA.count_fields(&name, bytes, &mut 0)?;
        }
    }
    M::decode(bytes).map_err(malformed)
}

fn malformed(cause: DecodeError) -> Error {
    Error::invalid(cause.to_string())
}

/// A field that holds more than one value, and so counts as more than one.
enum CompoundField {
    /// The field holds a message with this full name.
    Message(String),
    /// The field holds a list of numbers, each of which takes at least a byte.
    PackedNumbers,
}

/// What counting fields needs to know about the protos.
#[derive(Default)]
struct Schema {
    /// The compound fields of each message, by the message's full name and then by field number.
    messages: HashMap<String, HashMap<i64, CompoundField>>,
    /// The full names of the messages that a peer can send to the core. Only these are limited, as
    /// the core's own answers, such as a dump, may be larger.
    requests: HashSet<String>,
}

impl Schema {
    /// Builds the schema from the descriptors that are compiled into the crate.
    fn read() -> Self {
        let files = FileDescriptorSet::decode(v1::DESCRIPTORS).expect("the build wrote these");
        let mut schema = Self::default();
        for file in &files.file {
            let methods = file.service.iter().flat_map(|service| &service.method);
            schema.requests.extend(methods.map(|method| method.input_type().to_owned()));
            schema.add(&format!(".{}", file.package()), &file.message_type);
        }
        schema
    }

    /// Adds `messages`, and those nested in them, under the package or message named `scope`.
    fn add(&mut self, scope: &str, messages: &[DescriptorProto]) {
        for message in messages {
            let name = format!("{scope}.{}", message.name());
            self.add(&name, &message.nested_type);
            let fields = message.field.iter().filter_map(|field| {
                let compound = match (field.r#type(), field.label()) {
                    (Type::Message, _) => CompoundField::Message(field.type_name().to_owned()),
                    (Type::String | Type::Bytes, _) => return None,
                    (_, Label::Repeated) => CompoundField::PackedNumbers,
                    _ => return None,
                };
                Some((field.number().into(), compound))
            });
            self.messages.insert(name, fields.collect());
        }
    }

    /// Adds a message's fields to `total`. No message contains itself, which bounds the recursion.
    fn count_fields(&self, name: &str, mut bytes: &[u8], total: &mut usize) -> Result<()> {
        let fields = &self.messages[name];
        while !bytes.is_empty() {
            let (number, wire_type) = decode_key(&mut bytes).map_err(malformed)?;
            if wire_type == WireType::StartGroup {
                return Err(Error::invalid("a request holds a group, which proto3 does not have"));
            }
            let before_value = bytes;
            skip_field(wire_type, number, &mut bytes, DecodeContext::default())
                .map_err(malformed)?;
            let mut value = &before_value[..before_value.len() - bytes.len()];
            *total += 1;
            if wire_type == WireType::LengthDelimited {
                decode_varint(&mut value).map_err(malformed)?;
                match fields.get(&number.into()) {
                    Some(CompoundField::Message(inner)) => {
                        self.count_fields(inner, value, total)?
                    }
                    Some(CompoundField::PackedNumbers) => *total += value.len(),
                    None => {}
                }
            }
            limits::FIELDS.check(*total)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use wm_model::protocol::{Apply, FromRunner};
    use wm_model::{
        Command, Edges, ErrorCode, LayerChange, LayerId, Matrix, Picture, Point, RectF, Size,
    };

    use super::*;
    use crate::Wire;

    fn round_trip<M: Name + Default>(message: M) -> Result<M> {
        decode(&message.encode_to_vec())
    }

    #[test]
    fn a_request_of_countless_empty_fields_is_refused() {
        let operations = vec![v1::Operation::default(); limits::FIELDS.max];
        let apply =
            v1::Apply { transaction: Some(v1::Transaction { operations }), ..Default::default() };
        let call = v1::FromRunner { kind: Some(v1::from_runner::Kind::Apply(apply)) };
        assert_eq!(round_trip(call).unwrap_err().code, ErrorCode::ResourceExhausted);
    }

    #[test]
    fn fields_cannot_hide_in_a_group() {
        let (start, unknown_field, end) = ([0x7b], [0x78, 0], [0x7c]);
        let bytes = [&start[..], &unknown_field.repeat(limits::FIELDS.max), &end].concat();
        assert!(decode::<v1::Command>(&bytes).unwrap_err().message.contains("group"));
    }

    #[test]
    fn the_longest_transaction_passes_with_every_property_set() {
        let layer = LayerId(1);
        let change = LayerChange::new(layer).parent(layer).relative_to(layer).z(1).visible(true);
        let change = change
            .position(Point::new(1.0, 1.0))
            .matrix(Matrix::translate(1.0, 1.0) * Matrix::rotate(30.0))
            .crop(RectF::new(1.0, 1.0, 2.0, 2.0))
            .extension(Edges::all(1.0))
            .alpha(0.5)
            .corner_radius(1.0);
        let transaction = std::iter::repeat_n(change, limits::OPERATIONS.max).collect();
        let call: v1::FromRunner =
            FromRunner::Apply(Apply { transaction, ..Apply::default() }).encode();
        assert!(round_trip(call.clone()) == Ok(call));
    }

    #[test]
    fn pixels_that_look_like_fields_are_not_counted_and_nor_are_answers() {
        let picture = Picture { size: Size::new(512, 512), rgba: [10, 0].repeat(2 * 512 * 512) };
        let command: v1::Command = Command::SetWatermark { picture: Some(picture) }.encode();
        assert!(round_trip(command.clone()) == Ok(command));
        let layers = vec![v1::LayerState::default(); limits::FIELDS.max + 1];
        let dump = v1::Dump { layers, ..Default::default() };
        assert!(round_trip(dump.clone()) == Ok(dump));
    }
}
