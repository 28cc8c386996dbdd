//! `libs/sql/src/load/direct/vectors.spec.ts` holds the SQL engine to the same vectors.

use atoll_rows::Value;

use super::convert::convert;
use super::key::encode_part;
use super::plan::{Decoding, FieldType, KeyPart, Order};

fn plan_of(name: &str) -> (FieldType, Order) {
    let decimal = |precision, scale| FieldType::Decimal { precision, scale, is_unsigned: false };
    let text = |is_fixed| FieldType::Text { length: 5, is_fixed, highest: char::MAX };
    let members = || vec![b"b".to_vec(), b"a".to_vec()];
    let field_type = match name {
        "BIGINT" => FieldType::Integer { least: i64::MIN.into(), most: i64::MAX.into() },
        "BIGINT UNSIGNED" => FieldType::Integer { least: 0, most: u64::MAX.into() },
        "DECIMAL(6,2)" => decimal(6, 2),
        "DECIMAL(40,18)" => decimal(40, 18),
        "FLOAT" | "DOUBLE" => FieldType::Float { is_single: name == "FLOAT", is_unsigned: false },
        "DATE" => FieldType::Date,
        "DATETIME(3)" => FieldType::DateTime { scale: 3, offset_seconds: None },
        "TIMESTAMP" => FieldType::DateTime { scale: 0, offset_seconds: Some(8 * 3600) },
        "TIME(2)" => FieldType::Time { scale: 2 },
        "BINARY(3)" => FieldType::Bytes { length: 3, is_fixed: true, is_ascii_only: false },
        "ENUM('b','a')" => return (FieldType::Member(members()), Order::Member(members())),
        "CHAR(5)" | "VARCHAR(5)" => {
            let weights = (b' '..=b'~').map(|byte| vec![byte.to_ascii_uppercase()]).collect();
            return (text(name == "CHAR(5)"), Order::Text { weights, end: vec![2], pads: true });
        }
        other => panic!("no plan for {other}"),
    };
    (field_type, Order::Natural)
}

#[test]
fn encodes_as_the_sql_engine_does() {
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    for line in include_str!("../../vectors.txt").lines().filter(|line| !line.starts_with('#')) {
        let [name, field, ..] = line.split('|').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let (field_type, order) = plan_of(name);
        let (mut scratch, mut value, mut key) = (Vec::new(), Vec::new(), Vec::new());
        let found = match convert(field.as_bytes(), &field_type, &Decoding::Utf8, &mut scratch) {
            None => "handed back".into(),
            Some(converted) => {
                converted.encode(&mut value);
                let part = KeyPart { column: 0, prefix_length: usize::MAX, order };
                encode_part(Value::decode(&value).unwrap(), &part, &mut key).unwrap();
                format!("{}|{}", hex(&value), hex(&key))
            }
        };
        assert_eq!(format!("{name}|{field}|{found}"), line);
    }
}
