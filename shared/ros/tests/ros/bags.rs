//! Bags in any order, cut anywhere, and with lengths that lie.

use std::io::Cursor;

use compra_ros::Writer;
use compra_ros::bag::{self, Bag, BagError};
use compra_ros::messages::Time;
use proptest::prelude::*;

fn counted(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

fn record(op: u8, fields: &[&[u8]], data: &[u8]) -> Vec<u8> {
    let op = [b'o', b'p', b'=', op];
    let header: Vec<_> = [&op[..]].iter().chain(fields).flat_map(|field| counted(field)).collect();
    [counted(&header), counted(data)].concat()
}

/// A ROS 1 bag without any index, with a chunk for every three of these times in seconds.
fn ros1(times: &[u8]) -> Vec<u8> {
    let connection = record(7, &[b"conn=\0\0\0\0", b"topic=/t"], &counted(b"type=std_msgs/UInt8"));
    let message = |s: &u8| {
        record(2, &[b"conn=\0\0\0\0", &[b"time=", &[*s, 0, 0, 0, 0, 0, 0, 0][..]].concat()], &[*s])
    };
    let chunk = |times: &[u8]| {
        let records = [connection.clone(), times.iter().flat_map(message).collect()].concat();
        record(5, &[b"compression=none", b"size=\0\0\0\0"], &records)
    };
    [b"#ROSBAG V2.0\n".to_vec(), times.chunks(3).flat_map(chunk).collect()].concat()
}

fn mcap(times: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut writer = Writer::new(&mut file).expect("memory takes it");
    for seconds in times {
        writer
            .write("/t", u64::from(*seconds) * 1_000_000_000, &Time::default())
            .expect("memory takes it");
    }
    writer.finish().expect("memory takes it");
    file
}

fn read(files: &[&[u8]]) -> Result<(Vec<u8>, Vec<String>), BagError> {
    let mut bag = Bag::default();
    files.iter().try_for_each(|file| bag.add(bag::open(Cursor::new(file.to_vec()))?))?;
    let times = bag.messages(&[0, 1]).map(|entry| (entry.time_ns / 1_000_000_000) as u8).collect();
    Ok((times, bag.faults().to_vec()))
}

proptest! {
    #[test]
    fn messages_come_in_order_of_time_across_chunks_and_files(first: Vec<u8>, second: Vec<u8>) {
        let mut expected = [&first[..], &second].concat();
        expected.sort();
        prop_assert_eq!(read(&[&ros1(&first), &mcap(&second)])?, (expected, Vec::new()));
    }

    #[test]
    fn a_cut_bag_gives_its_whole_chunks_and_says_so(chunks in 1..9usize, into in 1..60usize) {
        let times = Vec::from_iter(0..30);
        let (read, faults) = read(&[&ros1(&times)[..ros1(&times[..3 * chunks]).len() + into]])?;
        prop_assert_eq!(read, &times[..3 * chunks]);
        prop_assert_eq!(faults, ["The end of the recording is lost: it is cut short"]);
    }

    #[test]
    fn damage_never_adds_a_message(times: Vec<u8>, at: prop::sample::Index, byte: u8) {
        for mut file in [ros1(&times), mcap(&times)] {
            let at = at.index(file.len());
            file[at] = byte;
            prop_assert!(read(&[&file]).map_or(0, |(read, _)| read.len()) <= times.len());
        }
    }
}

#[test]
fn a_tiny_file_that_claims_a_terabyte_is_refused_by_name() {
    let chunk = [b"\x89MCAP0\r\n\x06", &(1u64 << 40).to_le_bytes()[..], &[0; 50]].concat();
    assert_eq!(read(&[&chunk]).unwrap_err().to_string(), "it is cut short");
    let bomb = [
        b"#ROSBAG V2.0\n".to_vec(),
        record(5, &[b"compression=bz2", b"size=\xff\xff\xff\xff"], b"BZh"),
    ]
    .concat();
    assert!(
        read(&[&bomb]).unwrap().1[0].ends_with("claims 4294967295 bytes; the limit is 256 MiB")
    );
}
