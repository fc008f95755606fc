//! An adaptive binary arithmetic coder, which narrows an interval of 32 bits and emits its leading
//! byte whenever both ends agree on it.

use std::hint::select_unpredictable;

/// What has been learnt about the bits of one context.
#[derive(Clone, Copy)]
pub(super) struct Odds {
    /// The chance of a one, out of 65536.
    of_one: u16,
    seen: u8,
}

impl Default for Odds {
    fn default() -> Self {
        Self { of_one: 1 << 15, seen: 0 }
    }
}

impl Odds {
    /// At first this is a running mean, so that a small cloud pays little for learning.
    #[inline]
    fn learn(&mut self, bit: bool) {
        let target = select_unpredictable(bit, 65536 - 256, 256);
        let chance = i32::from(self.of_one);
        self.of_one = (chance + (target - chance).wrapping_div(i32::from(self.seen) + 2)) as u16;
        self.seen = (self.seen + 1).min(120);
    }
}

struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    const WHOLE: Self = Self { low: 0, high: u32::MAX };

    /// The last value that stands for a one.
    #[inline]
    fn split(&self, odds: Odds) -> u32 {
        self.low + ((u64::from(self.high - self.low) * u64::from(odds.of_one)) >> 16) as u32
    }

    #[inline]
    fn narrow(&mut self, bit: bool, odds: &mut Odds, mut settled: impl FnMut(u8)) {
        let split = self.split(*odds);
        self.high = select_unpredictable(bit, split, self.high);
        self.low = select_unpredictable(bit, self.low, split.wrapping_add(1));
        odds.learn(bit);
        while (self.low ^ self.high) >> 24 == 0 {
            settled((self.low >> 24) as u8);
            *self = Self { low: self.low << 8, high: self.high << 8 | 0xff };
        }
    }
}

pub(super) struct Encoder {
    interval: Interval,
    bytes: Vec<u8>,
}

impl Encoder {
    pub fn new() -> Self {
        Self { interval: Interval::WHOLE, bytes: Vec::new() }
    }

    #[inline]
    pub fn put(&mut self, bit: bool, odds: &mut Odds) {
        self.interval.narrow(bit, odds, |byte| self.bytes.push(byte));
    }

    /// One more byte, followed by the zeros that the decoder assumes, lies inside the interval.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.push((self.interval.high >> 24) as u8);
        self.bytes
    }
}

pub(super) struct Decoder<'a> {
    interval: Interval,
    value: u32,
    rest: std::slice::Iter<'a, u8>,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut rest = bytes.iter();
        let value = u32::from_be_bytes(std::array::from_fn(|_| rest.next().copied().unwrap_or(0)));
        Self { interval: Interval::WHOLE, value, rest }
    }

    #[inline]
    pub fn take(&mut self, odds: &mut Odds) -> bool {
        let bit = self.value <= self.interval.split(*odds);
        self.interval.narrow(bit, odds, |_| {
            self.value = self.value << 8 | u32::from(self.rest.next().copied().unwrap_or(0));
        });
        bit
    }
}
