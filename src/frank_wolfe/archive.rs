//! The exact state of a solver, as named fields.
//!
//! Each part lists its fields once, for saving and for restoring. The names, the order of the fields
//! within each value, and the names of enum variants are the checkpoint format.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;

#[derive(Default)]
pub struct Archive {
    /// In MessagePack, which keeps every bit of a number.
    fields: BTreeMap<String, Vec<u8>>,
    is_restoring: bool,
    /// The first field that could not be restored.
    pub fault: Option<String>,
}

pub trait Checkpoint {
    /// Saves all that the next steps depend on, or restores it from an archive that was read.
    fn checkpoint(&mut self, archive: &mut Archive);
}

impl Archive {
    /// Saves the value, or in an archive that was read, restores it.
    pub fn field<T: Serialize + DeserializeOwned>(&mut self, name: &str, value: &mut T) {
        if !self.is_restoring {
            self.put(name, value);
        } else if let Some(saved) = self.take(name) {
            *value = saved;
        }
    }

    /// The same for a value that has no field of its own. Returns the one that now holds.
    pub fn value<T: Serialize + DeserializeOwned>(&mut self, name: &str, mut value: T) -> T {
        self.field(name, &mut value);
        value
    }

    pub fn put<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) {
        let bytes = rmp_serde::to_vec(value).expect("plain data, written to memory");
        self.fields.insert(name.to_owned(), bytes);
    }

    pub fn take<T: DeserializeOwned>(&mut self, name: &str) -> Option<T> {
        let value = self.fields.remove(name).and_then(|bytes| rmp_serde::from_slice(&bytes).ok());
        if value.is_none() {
            self.fault.get_or_insert_with(|| name.to_owned());
        }
        value
    }

    /// The same for a field that the first checkpoints lack. Returns whether the archive has it.
    pub fn later_field<T: Serialize + DeserializeOwned>(
        &mut self,
        name: &str,
        value: &mut T,
    ) -> bool {
        let is_there = !self.is_restoring || self.fields.contains_key(name);
        if is_there {
            self.field(name, value);
        }
        is_there
    }

    pub fn is_restoring(&self) -> bool {
        self.is_restoring
    }

    /// Names and values in turn, each after its length.
    pub fn write(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        for piece in self.fields.iter().flat_map(|(name, value)| [name.as_bytes(), value]) {
            out.write_all(&(piece.len() as u64).to_le_bytes())?;
            out.write_all(piece)?;
        }
        Ok(())
    }

    pub fn read(mut bytes: &[u8]) -> Option<Self> {
        let mut pieces = Vec::new();
        while let Some((length, rest)) = bytes.split_first_chunk() {
            let piece;
            (piece, bytes) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
            pieces.push(piece);
        }
        let field = |[name, value]: &[&[u8]; 2]| {
            (String::from_utf8_lossy(name).into_owned(), value.to_vec())
        };
        let fields = pieces.as_chunks().0.iter().map(field).collect();
        Some(Self { fields, is_restoring: true, fault: None })
    }
}
