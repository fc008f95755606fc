//! The map codec, keyframe by keyframe.

use anyhow::Result;
use compra_protocol::codec::Voxels;
use compra_protocol::rerun::Recording;
use serde_json::{Value, json};

use crate::timed;

pub fn run(recording: Recording) -> Result<Value> {
    let keyframes = recording.mission.keyframes.iter().map(|keyframe| &keyframe.value);
    let measure = |keyframe: &compra_protocol::record::Keyframe| {
        let (voxels, unpack_s) = timed(|| keyframe.voxels.unpack());
        // In Morton order they would need no sorting.
        let mut voxels = voxels?;
        voxels.sort_unstable_by_key(|[x, y, z]| (*z, *x, *y));
        let (packed, pack_s) = timed(|| Voxels::pack(&voxels));
        anyhow::ensure!(packed.as_ref() == Some(&keyframe.voxels), "the bits have changed");
        // The whole record counts, with its pose.
        let bytes = compra_protocol::record::Body::Keyframe(keyframe.clone()).encode().1.len();
        Ok(json!({ "voxels": voxels, "bytes": bytes, "pack_s": pack_s, "unpack_s": unpack_s }))
    };
    keyframes.filter(|keyframe| !keyframe.voxels.is_empty()).map(measure).collect()
}
