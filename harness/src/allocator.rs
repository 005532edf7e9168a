//! The binary's allocator: mimalloc, behind a few small blocks that each thread keeps at hand.
//!
//! Inputs and machine states are trees of small nodes that live for a microsecond. Taking one from
//! a list is inlined, where mimalloc costs three calls.
#![allow(
    unsafe_code,
    reason = "an allocator can't be written without; docs/benchmarks.md has the gain"
)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::{NonNull, null_mut};

use mimalloc::MiMalloc;

pub struct Allocator;

/// A small block has a size that is a multiple of this, and this alignment. So it can hold a pointer.
const WORD: usize = 8;
const CLASSES: usize = 8;
/// For each class. A thread that ends loses what it kept, which is 36 KiB at most.
const MOST_KEPT: usize = 128;
/// A thread keeps none of a class until it has freed this many, so that brief ones lose nothing.
const WARM_UP: u64 = 4096;

/// Free blocks of one class. Each starts with the address of the next.
struct Spares {
    first: Cell<*mut u8>,
    room: Cell<usize>,
    /// How many there was no room for.
    refused: Cell<u64>,
}

impl Spares {
    const fn new() -> Self {
        Self { first: Cell::new(null_mut()), room: Cell::new(0), refused: Cell::new(0) }
    }
}

thread_local! {
    // With a constant start and no destructor, it never allocates and is never gone.
    static SPARES: [Spares; CLASSES] =
        const { [const { Spares::new() }; CLASSES] };
}

#[inline(always)]
fn class(layout: Layout) -> Option<usize> {
    let class = layout.size().wrapping_sub(1) / WORD;
    (class < CLASSES && layout.align() <= WORD).then_some(class)
}

/// What mimalloc is asked for: all the blocks of a class are alike.
#[inline(always)]
fn padded(layout: Layout) -> Layout {
    class(layout)
        .and_then(|class| Layout::from_size_align((class + 1) * WORD, WORD).ok())
        .unwrap_or(layout)
}

// SAFETY: every block comes from mimalloc with its padded layout, and goes back with the same.
// In between it has one owner: a caller, or one thread's list of its class.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let spare = class(layout).and_then(|class| {
            SPARES.with(|spares| {
                let Spares { first, room, .. } = &spares[class];
                let block = NonNull::new(first.get())?;
                room.set(room.get() + 1);
                // SAFETY: `dealloc` wrote this pointer.
                Some(first.replace(unsafe { block.cast::<*mut u8>().read() }))
            })
        });
        // SAFETY: the caller's size is not 0.
        spare.unwrap_or_else(|| unsafe { MiMalloc.alloc(padded(layout)) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let is_kept = class(layout).is_some_and(|class| {
            SPARES.with(|spares| {
                let Spares { first, room, refused } = &spares[class];
                let has_room = room.get() > 0;
                if has_room {
                    // SAFETY: the block is ours now, and is large and aligned enough for a pointer.
                    unsafe { block.cast::<*mut u8>().write(first.replace(block)) };
                    room.set(room.get() - 1);
                } else if refused.replace(refused.get() + 1) == WARM_UP {
                    room.set(MOST_KEPT);
                }
                has_room
            })
        });
        if !is_kept {
            // SAFETY: as above.
            unsafe { MiMalloc.dealloc(block, padded(layout)) }
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's size is not 0.
        unsafe { MiMalloc.alloc_zeroed(padded(layout)) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that `size` makes a valid layout, and owns the block.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, layout.align());
            if class(layout).is_none() && class(new).is_none() {
                return MiMalloc.realloc(block, layout, size);
            }
            let moved = self.alloc(new);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    /// Blocks grow and shrink through every class and beyond, and are freed on another thread.
    #[test]
    fn live_blocks_keep_their_bytes() {
        let mut blocks: VecDeque<(u8, Vec<u8>)> = VecDeque::new();
        for turn in 0..200_000_usize {
            let (mark, length) = (turn as u8, turn * 7 % 90);
            let mut block = vec![0; turn % 83];
            assert!(block.iter().all(|byte| *byte == 0));
            block.fill(mark);
            block.resize(length, mark);
            block.shrink_to_fit();
            blocks.push_back((mark, block));
            if blocks.len() == 3000 {
                assert!(blocks.iter().all(|(mark, block)| block.iter().all(|byte| byte == mark)));
                let others = blocks.split_off(2500);
                std::thread::spawn(|| drop(others)).join().unwrap();
                blocks.drain(..2000);
            }
        }
    }
}
