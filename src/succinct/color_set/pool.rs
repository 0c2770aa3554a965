//! Keeps idle buffers for reuse, and never waits for another thread.
//!
//! A process may fork while one of its threads holds a lock, and in the child nothing ever releases
//! it. So there are several stacks, and one that is locked is passed over. A buffer goes back to
//! the stack that it was taken for, which thus never has more than were in use at one time.

use std::hint;
use std::sync::Mutex;

const STACKS: usize = 4;
/// A running thread holds a stack for one push or pop, which takes less time than so many tries.
const TRIES: usize = 64;

#[derive(Default)]
pub(super) struct Pool<T> {
    stacks: [Mutex<Vec<T>>; STACKS],
}

/// The number of a stack, unless all were locked.
#[derive(Clone, Copy)]
pub(super) struct Stack(Option<usize>);

impl<T> Pool<T> {
    /// An idle buffer if one is at hand, and where to give it or a new one back.
    pub(super) fn take(&self) -> (Option<T>, Stack) {
        for (number, stack) in self.stacks.iter().enumerate() {
            if let Ok(mut idle) = stack.try_lock() {
                return (idle.pop(), Stack(Some(number)));
            }
        }
        (None, Stack(None))
    }

    /// Keeps `buffer`, or frees it if its stack stays locked.
    pub(super) fn give_back(&self, buffer: T, Stack(home): Stack) {
        let Some(number) = home else { return };
        for _ in 0..TRIES {
            if let Ok(mut idle) = self.stacks[number].try_lock() {
                return idle.push(buffer);
            }
            hint::spin_loop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_that_is_never_released_stops_nothing() {
        let pool = Pool::default();
        for locked in 0..STACKS {
            let (_, home) = pool.take();
            pool.give_back(locked, home);
            let (reused, home) = pool.take();
            assert_eq!(reused, Some(locked));

            std::mem::forget(pool.stacks[locked].lock());
            pool.give_back(locked, home);
            assert_eq!(pool.take().0, None);
        }
    }
}
