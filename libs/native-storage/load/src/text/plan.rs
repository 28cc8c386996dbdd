//! What the SQL engine says about a file and its table. `libs/contracts/src/direct-load.ts` describes the same.

pub struct Format {
    /// Neither is empty.
    pub field_end: Vec<u8>,
    pub line_end: Vec<u8>,
    pub enclosure: Option<u8>,
    pub escape: Option<u8>,
    pub has_pairs: bool,
    pub skipped_lines: u64,
    pub has_header: bool,
    pub skips_blank_lines: bool,
    pub trims_space: bool,
    pub null_texts: Vec<Vec<u8>>,
}

pub enum Decoding {
    Utf8,
    /// The character for each byte and each pair. Where it is missing or 0, the record is handed back.
    Table(Vec<u16>),
}

pub enum FieldType {
    Integer {
        least: i128,
        most: i128,
    },
    Decimal {
        precision: usize,
        scale: usize,
        is_unsigned: bool,
    },
    Float {
        is_single: bool,
        is_unsigned: bool,
    },
    Date,
    /// A timestamp has the offset of the session's time zone.
    DateTime {
        scale: usize,
        offset_seconds: Option<i64>,
    },
    Time {
        scale: usize,
    },
    Text {
        length: usize,
        is_fixed: bool,
        highest: char,
    },
    Bytes {
        length: usize,
        is_fixed: bool,
        is_ascii_only: bool,
    },
    Member(Vec<Vec<u8>>),
}

pub enum Column {
    Field {
        position: usize,
        is_nullable: bool,
        is_counted: bool,
        field_type: FieldType,
    },
    /// Encoded as in a row.
    Constant(Vec<u8>),
    /// `base` plus the record's ordinal.
    Serial {
        base: i128,
        most: i128,
    },
}

/// How a string becomes a key part. Every other value says that by its tag.
pub enum Order {
    Natural,
    /// The weights of the printable ASCII characters, from the space on, and what ends a part.
    Text {
        weights: Vec<Vec<u8>>,
        end: Vec<u8>,
        pads: bool,
    },
    Member(Vec<Vec<u8>>),
}

pub struct KeyPart {
    pub column: usize,
    pub prefix_length: usize,
    pub order: Order,
}

pub struct Index {
    pub tablets: Vec<u32>,
    pub is_unique: bool,
    pub parts: Vec<KeyPart>,
    /// `None` is the place of a dropped column.
    pub stored: Vec<Option<usize>>,
}

pub enum Term {
    Columns,
    Year,
    Month,
    ToDays,
}

pub enum Method {
    Hash { is_linear: bool },
    Key { is_linear: bool },
    Range,
    List,
}

pub struct Level {
    pub method: Method,
    pub term: Term,
    pub parts: Vec<KeyPart>,
    pub count: usize,
    /// The upper bounds, or the listed values, as ascending keys with the position of their partition.
    pub keys: Vec<(Vec<u8>, usize)>,
}

pub struct Table {
    pub field_count: usize,
    pub decoding: Decoding,
    /// Without the hidden row id.
    pub columns: Vec<Column>,
    /// Set if there is a hidden row id: it is `(base + ordinal) * step`, plus its partition's tag.
    pub row_ids: Option<(i128, i128)>,
    pub indexes: Vec<Index>,
    pub levels: Vec<Level>,
    /// For each partition its tag, or `None` if the statement may not write it.
    pub tags: Vec<Option<u32>>,
}
