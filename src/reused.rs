//! Working memory that each thread keeps from one step to the next, so that a step need not allocate.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// A larger list serves a set-up or a measurement, and is not worth holding on to.
const MOST_BYTES: usize = 16 << 20;

type Shelf = (TypeId, Vec<Box<dyn Any>>);

thread_local! {
    static SHELVES: RefCell<Vec<Shelf>> = const { RefCell::new(Vec::new()) };
}

pub(crate) trait Reusable: Default + 'static {
    /// Drops what its next user must not find, and keeps the room.
    fn empty(&mut self) {}
}

impl<T: 'static> Reusable for Vec<T> {
    fn empty(&mut self) {
        self.clear();
        self.shrink_to(MOST_BYTES / size_of::<T>().max(1));
    }
}

/// A `T` that is taken from this thread's shelf, and goes back there when it is dropped.
pub(crate) struct Reused<T: Reusable>(Option<Box<T>>);

pub(crate) type List<T> = Reused<Vec<T>>;

#[inline(never)]
fn take(kind: TypeId) -> Option<Box<dyn Any>> {
    let pop = |shelves: &RefCell<Vec<Shelf>>| {
        shelves.borrow_mut().iter_mut().find(|shelf| shelf.0 == kind)?.1.pop()
    };
    SHELVES.try_with(pop).ok()?
}

#[inline(never)]
fn put_back(kind: TypeId, item: Box<dyn Any>) {
    // A thread that is ending has no shelves.
    _ = SHELVES.try_with(|shelves| {
        let mut shelves = shelves.borrow_mut();
        match shelves.iter_mut().find(|shelf| shelf.0 == kind) {
            Some((_, items)) => items.push(item),
            None => shelves.push((kind, vec![item])),
        }
    });
}

impl<T: Reusable> Default for Reused<T> {
    fn default() -> Self {
        let kept = take(TypeId::of::<T>()).and_then(|item| item.downcast().ok());
        Self(Some(kept.unwrap_or_default()))
    }
}

impl<T: Reusable> Drop for Reused<T> {
    fn drop(&mut self) {
        // A panic may have left it half used.
        if let Some(mut item) = self.0.take().filter(|_| !std::thread::panicking()) {
            item.empty();
            put_back(TypeId::of::<T>(), item);
        }
    }
}

impl<T: Reusable> Deref for Reused<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.0.as_deref().expect("only dropping takes it")
    }
}

impl<T: Reusable> DerefMut for Reused<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_deref_mut().expect("only dropping takes it")
    }
}

impl<T: 'static> FromIterator<T> for List<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = Self::default();
        list.extend(items);
        list
    }
}

impl<T: Clone + 'static> List<T> {
    pub fn filled(count: usize, item: T) -> Self {
        let mut list = Self::default();
        list.resize(count, item);
        list
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_comes_back_empty_with_its_room_and_to_one_user_at_a_time() {
        let room = List::filled(100, 7_u16).as_ptr();
        let (again, other) = (List::<u16>::default(), List::<u16>::default());
        assert_eq!((again.len(), again.as_ptr()), (0, room));
        assert_eq!(other.capacity(), 0);
    }

    #[test]
    fn a_huge_list_gives_up_its_room() {
        drop(List::filled(3 * MOST_BYTES, 0_i8));
        assert!(List::<i8>::default().capacity() < 2 * MOST_BYTES);
    }
}
