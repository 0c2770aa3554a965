//! Each kernel, in each instruction set, against its definition.

use super::*;

#[test]
fn every_width_unpacks() {
    let mut rng = fastrand::Rng::with_seed(2);
    let bytes: Vec<u8> = (0..200).map(|_| rng.u8(..)).collect();
    for (width, kernels) in
        (0..=25).flat_map(|width| [(width, Kernels::PORTABLE), (width, Kernels::detect())])
    {
        let bit = |at: u32| u32::from(bytes[at as usize / 8] >> (at % 8) & 1);
        let value = |at: u32| (0..width).map(|place| bit(at * width + place) << place).sum::<u32>();
        let mut values = [[0; 8]; 5];
        kernels.unpack(&Unpacking::new(width), &bytes, &mut values);
        assert!(values.as_flattened().iter().copied().eq((0..40).map(value)), "{width}");
        let sum = |count| kernels.sum(&Unpacking::new(width), &bytes, count as usize);
        assert!((0..40).all(|count| sum(count) == (0..count).map(value).sum::<u32>()), "{width}");
    }
}

#[test]
fn every_instruction_set_meets_the_definition() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut byte = move || [0, 1, 2, 127, 128, 254, 255][rng.usize(..7)];
    for round in 0..2000 {
        let columns: Vec<Column> =
            (0..=round % 4).map(|_| [(); LANES].map(|()| [byte(), byte()])).collect();
        let (a, b): ([u8; 2], [u8; 2]) = ([byte(), byte()], [byte(), byte()]);
        let (p, q) = (u16::from_le_bytes(a), u16::from_le_bytes(b));
        let (low, high) = (p.min(q), p.max(q));

        let [a, b] = [a, b].map(|pair| pair.map(|byte| byte.min(254)));
        let wide = PairRange {
            low: [0, 1].map(|at| a[at].min(b[at])),
            span: [0, 1].map(|at| a[at].abs_diff(b[at])),
        };
        let ranges = [wide, PairRange { low: a, span: [0, 0] }];
        let blocks = [&columns[1..], &columns[..1], &columns[..], &[]];
        let any_in = ranges.map(|PairRange { low, span }| {
            let holds =
                |pair: [u8; 2]| (0..2).all(|at| (low[at]..=low[at] + span[at]).contains(&pair[at]));
            let any = |at: usize| blocks[at / LANES].iter().any(|it| holds(it[at % LANES]));
            (0..64).map(|at| u64::from(any(at)) << at).sum::<u64>()
        });
        let block: Block = std::array::from_fn(|at| columns[at % columns.len()]);
        let within = [[low, high], [p, p]].map(|[low, high]| {
            let holds = |at: usize| {
                (low..=high).contains(&u16::from_le_bytes(block[at / LANES][at % LANES]))
            };
            (0..64).map(|at| u64::from(holds(at)) << at).sum::<u64>()
        });
        for kernels in [Kernels::PORTABLE, Kernels::detect()] {
            assert_eq!(kernels.within(&block, [[low, high], [p, p]]), within);
            let gathered = super::super::ones([within[1] | 0xf0f0]).enumerate();
            let gathered: u64 = gathered.map(|(to, from)| (within[0] >> from & 1) << to).sum();
            assert_eq!(kernels.gather_bits(within[0], within[1] | 0xf0f0), gathered);
            assert_eq!(kernels.any_in(blocks, ranges, 0), any_in);
            let mut places = std::array::from_fn(|at| at as u32);
            kernels.compress(&mut places, within[0]);
            assert!(super::super::ones([within[0]]).zip(places).all(|(at, it)| at as u32 == it));
        }
    }
}
