//! Sets of patients as the bits of a word.

pub(super) type Set = u64;

/// The most patients that a set can hold, and so that a proof can take.
pub(super) const CAPACITY: usize = Set::BITS as usize;

/// The set of the first `n` patients.
pub(super) fn first(n: usize) -> Set {
    Set::MAX.checked_shr(Set::BITS - n as u32).unwrap_or(0)
}

#[inline(always)]
pub(super) fn size(set: Set) -> usize {
    set.count_ones() as usize
}

/// The members of `set`, lowest first.
#[inline(always)]
pub(super) fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

/// Those of the first `n` patients who pass `test`.
pub(super) fn those(n: usize, test: impl Fn(usize) -> bool) -> Set {
    (0..n).filter(|&patient| test(patient)).fold(0, |set, patient| set | 1 << patient)
}

/// Every subset of `set`, from itself down to the empty one.
#[inline(always)]
pub(super) fn subsets(set: Set) -> impl Iterator<Item = Set> {
    std::iter::successors(Some(set), move |&subset| (subset != 0).then(|| (subset - 1) & set))
}
