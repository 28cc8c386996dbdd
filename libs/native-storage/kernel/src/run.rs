//! Steps through a run of the tree's files, and lends each entry straight from its block.
//!
//! The tree's reader makes an owned key and value of each entry, which makes a scan half again as slow.

use std::cmp::Ordering;

use lsm_tree::table::data_block::{DataBlockParsedItem, Iter as Entries};
use lsm_tree::table::{BlockHandle, DataBlock};
use lsm_tree::{Result, SeqNo, Table};
use self_cell::self_cell;

use crate::blocks::{Blocks, Handles};
use crate::order::compare;

self_cell!(
    struct OpenBlock {
        owner: DataBlock,
        #[covariant]
        dependent: Entries,
    }
);

/// Where a run goes on.
struct Rest<'a> {
    blocks: &'a Blocks,
    /// The first is being read.
    tables: &'a [Table],
    /// Blocks of that table, the next one last.
    handles: Handles,
}

impl Rest<'_> {
    /// Opens a block at the first entry that is not before `key`.
    fn seek(&mut self, key: &[u8]) -> Result<Option<OpenBlock>> {
        while let [table, later @ ..] = self.tables {
            self.handles = self.blocks.find(table, key)?;
            self.handles.reverse();
            if let Some(handle) = self.handles.pop() {
                let mut block = self.open(&handle)?;
                block.with_dependent_mut(|_, entries| entries.seek(key));
                return Ok(Some(block));
            }
            self.tables = later;
        }
        Ok(None)
    }

    #[cold]
    fn block_after(&mut self, last_key: &[u8]) -> Result<Option<OpenBlock>> {
        match self.handles.pop() {
            Some(handle) => self.open(&handle).map(Some),
            None => self.seek(&[last_key, &[0]].concat()),
        }
    }

    fn open(&self, handle: &BlockHandle) -> Result<OpenBlock> {
        Ok(OpenBlock::new(self.blocks.data(&self.tables[0], handle)?, DataBlock::iter))
    }
}

/// Stands at the newest entry that the run has for some key.
pub struct Run<'a> {
    rest: Rest<'a>,
    end: &'a [u8],
    block: OpenBlock,
    key: Vec<u8>,
    previous_key: Vec<u8>,
    seqno: SeqNo,
    /// Within the block. `None` for a deletion.
    value: Option<(usize, usize)>,
}

impl<'a> Run<'a> {
    /// `None` if the tables, whose keys ascend, have none from `start` up to but excluding `end`.
    pub fn open(
        blocks: &'a Blocks,
        tables: &'a [Table],
        start: &[u8],
        end: &'a [u8],
    ) -> Result<Option<Box<Self>>> {
        let mut rest = Rest { blocks, tables, handles: Handles::new() };
        let Some(block) = rest.seek(start)? else { return Ok(None) };
        let (key, previous_key) = (Vec::new(), Vec::new());
        let mut run = Box::new(Self { rest, end, block, key, previous_key, seqno: 0, value: None });
        Ok(run.advance()?.then_some(run))
    }

    #[inline(always)]
    pub fn key(&self) -> &[u8] {
        &self.key
    }

    #[inline(always)]
    pub fn value(&self) -> Option<&[u8]> {
        self.value.map(|(start, end)| &self.block.borrow_owner().as_slice()[start..end])
    }

    /// By key, and then the newer first.
    #[inline(always)]
    pub fn order(&self, other: &Self) -> Ordering {
        compare(&self.key, &other.key).then_with(|| other.sequence().cmp(&self.sequence()))
    }

    /// Moves to the next key, and says whether there is one.
    #[inline(always)]
    pub fn advance(&mut self) -> Result<bool> {
        std::mem::swap(&mut self.key, &mut self.previous_key);
        loop {
            match self.block.with_dependent_mut(|_, entries| entries.next()) {
                Some(entry) => {
                    self.take(entry);
                    if compare(&self.key, &self.previous_key).is_ne() {
                        return Ok(compare(&self.key, self.end).is_lt());
                    }
                }
                None => match self.rest.block_after(&self.previous_key)? {
                    Some(block) => self.block = block,
                    None => return Ok(false),
                },
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, DataBlockParsedItem { seqno, prefix, key, value, .. }: DataBlockParsedItem) {
        let bytes: &[u8] = self.block.borrow_owner().as_slice();
        self.key.clear();
        if let Some(prefix) = prefix {
            self.key.extend_from_slice(&bytes[prefix.0..prefix.1]);
        }
        self.key.extend_from_slice(&bytes[key.0..key.1]);
        self.seqno = seqno;
        self.value = value.map(|value| (value.0, value.1));
    }

    /// An ingested file has one sequence number for all its entries.
    fn sequence(&self) -> SeqNo {
        self.seqno + self.rest.tables[0].global_seqno()
    }
}
