//! Reads a `TextPlan`, which `libs/contracts/src/direct-load.ts` declares.

use atoll_load::StoredRows;
use atoll_load::text::plan::{
    Column, Decoding, FieldType, Format, Index, KeyPart, Level, Method, Order, Table, Term,
};
use napi::bindgen_prelude::{BigInt, Buffer, FromNapiValue, Object, Uint16Array};
use napi::{Error, Result};

/// An object whose fields must be there.
struct Fields<'a>(Object<'a>);

impl<'a> Fields<'a> {
    fn optional<T: FromNapiValue>(&self, name: &str) -> Result<Option<T>> {
        self.0.get(name)
    }

    fn get<T: FromNapiValue>(&self, name: &str) -> Result<T> {
        self.optional(name)?.ok_or_else(|| unknown(name))
    }

    fn size(&self, name: &str) -> Result<usize> {
        Ok(self.get::<f64>(name)? as usize)
    }

    fn integer(&self, name: &str) -> Result<i128> {
        Ok(self.get::<BigInt>(name)?.get_i128().0)
    }

    fn bytes(&self, name: &str) -> Result<Vec<u8>> {
        Ok(self.get::<Buffer>(name)?.to_vec())
    }

    fn strings(&self, name: &str) -> Result<Vec<Vec<u8>>> {
        Ok(self.get::<Vec<Buffer>>(name)?.iter().map(|bytes| bytes.to_vec()).collect())
    }

    fn object(&self, name: &str) -> Result<Self> {
        self.get(name).map(Self)
    }

    fn list<T>(&self, name: &str, read: fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.get::<Vec<Object<'a>>>(name)?.into_iter().map(|each| read(&Self(each))).collect()
    }
}

pub fn read(plan: Object) -> Result<(Format, Table)> {
    let plan = Fields(plan);
    let row_ids = plan.optional("rowIds")?.map(Fields);
    let table = Table {
        field_count: plan.size("fieldCount")?,
        decoding: plan
            .optional::<Uint16Array>("characters")?
            .map_or(Decoding::Utf8, |table| Decoding::Table(table.to_vec())),
        columns: plan.list("columns", column)?,
        row_ids: row_ids
            .map(|ids| Ok::<_, Error>((ids.integer("base")?, ids.integer("step")?)))
            .transpose()?,
        indexes: plan.list("indexes", index)?,
        levels: plan.list("levels", level)?,
        tags: plan.get("tags")?,
    };
    Ok((format(&plan.object("format")?)?, table))
}

pub fn read_stored_rows(object: Object) -> Result<StoredRows> {
    let request = Fields(object);
    Ok(StoredRows {
        indexes: request.list("indexes", index)?,
        partition: request.size("partition")?,
        start: request.bytes("start")?,
        end: request.bytes("end")?,
        snapshot: request.integer("snapshot")? as u64,
        keys_max: request.size("keysMax")?,
        first_ordinal: request.get("firstOrdinal")?,
    })
}

pub fn read_format(object: Object) -> Result<Format> {
    format(&Fields(object))
}

fn format(format: &Fields) -> Result<Format> {
    Ok(Format {
        field_end: format.bytes("fieldEnd")?,
        line_end: format.bytes("lineEnd")?,
        enclosure: format.bytes("enclosure")?.first().copied(),
        escape: format.bytes("escape")?.first().copied(),
        has_pairs: format.get("hasPairs")?,
        skipped_lines: format.size("skippedLines")? as u64,
        has_header: format.get("hasHeader")?,
        skips_blank_lines: format.get("skipsBlankLines")?,
        trims_space: format.get("trimsSpace")?,
        null_texts: format.strings("nullTexts")?,
    })
}

fn column(column: &Fields) -> Result<Column> {
    Ok(match column.get::<String>("kind")?.as_str() {
        "field" => Column::Field {
            position: column.size("position")?,
            is_nullable: column.get("isNullable")?,
            is_counted: column.get("isCounted")?,
            field_type: field_type(&column.object("type")?)?,
        },
        "constant" => Column::Constant(column.bytes("encoded")?),
        "serial" => Column::Serial { base: column.integer("base")?, most: column.integer("most")? },
        other => return Err(unknown(other)),
    })
}

fn field_type(of: &Fields) -> Result<FieldType> {
    Ok(match of.get::<String>("kind")?.as_str() {
        "integer" => FieldType::Integer { least: of.integer("least")?, most: of.integer("most")? },
        "decimal" => FieldType::Decimal {
            precision: of.size("precision")?,
            scale: of.size("scale")?,
            is_unsigned: of.get("isUnsigned")?,
        },
        "float" => FieldType::Float { is_single: of.get("isSingle")?, is_unsigned: of.get("isUnsigned")? },
        "date" => FieldType::Date,
        "datetime" => {
            FieldType::DateTime { scale: of.size("scale")?, offset_seconds: of.optional("offsetSeconds")? }
        }
        "time" => FieldType::Time { scale: of.size("scale")? },
        "text" => FieldType::Text {
            length: of.size("length")?,
            is_fixed: of.get("isFixed")?,
            highest: char::from_u32(of.get("highestCode")?).ok_or_else(|| unknown("highestCode"))?,
        },
        "bytes" => FieldType::Bytes {
            length: of.size("length")?,
            is_fixed: of.get("isFixed")?,
            is_ascii_only: of.get("isAsciiOnly")?,
        },
        "member" => FieldType::Member(of.strings("members")?),
        other => return Err(unknown(other)),
    })
}

fn key_part(part: &Fields) -> Result<KeyPart> {
    let order = part.object("order")?;
    Ok(KeyPart {
        column: part.size("column")?,
        prefix_length: part.optional::<u32>("prefixLength")?.map_or(usize::MAX, |length| length as usize),
        order: match order.get::<String>("kind")?.as_str() {
            "natural" => Order::Natural,
            "text" => Order::Text {
                weights: order.strings("weights")?,
                end: order.bytes("end")?,
                pads: order.get("pads")?,
            },
            "member" => Order::Member(order.strings("members")?),
            other => return Err(unknown(other)),
        },
    })
}

fn index(index: &Fields) -> Result<Index> {
    Ok(Index {
        tablets: index.get("tablets")?,
        is_unique: index.get("isUnique")?,
        parts: index.list("parts", key_part)?,
        stored: index.get::<Vec<i32>>("stored")?.into_iter().map(|column| column.try_into().ok()).collect(),
    })
}

fn level(level: &Fields) -> Result<Level> {
    let is_linear = level.get("isLinear")?;
    let mut keys = level.list("keys", |each| Ok((each.bytes("key")?, each.size("position")?)))?;
    keys.sort();
    Ok(Level {
        method: match level.get::<String>("method")?.as_str() {
            "HASH" => Method::Hash { is_linear },
            "KEY" => Method::Key { is_linear },
            "RANGE" | "RANGE COLUMNS" => Method::Range,
            "LIST" | "LIST COLUMNS" => Method::List,
            other => return Err(unknown(other)),
        },
        term: match level.optional::<String>("call")?.as_deref() {
            None => Term::Columns,
            Some("YEAR") => Term::Year,
            Some("MONTH") => Term::Month,
            Some("TO_DAYS") => Term::ToDays,
            Some(other) => return Err(unknown(other)),
        },
        parts: level.list("parts", key_part)?,
        count: level.size("count")?,
        keys,
    })
}

fn unknown(name: &str) -> Error {
    Error::from_reason(format!("the plan of a load is wrong about '{name}'"))
}
