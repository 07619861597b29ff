//! Tells the images that a browser shows by their first bytes.

/// The media type, or `None` for anything else.
pub fn image_type(bytes: &[u8]) -> Option<&'static str> {
    let has = |at: usize, mark: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(4096)]);
    let is_svg =
        head.trim_start_matches('\u{feff}').trim_start().starts_with('<') && head.contains("<svg");
    [
        (has(0, b"\x89PNG\r\n"), "image/png"),
        (has(0, b"\xff\xd8\xff"), "image/jpeg"),
        (has(0, b"GIF8"), "image/gif"),
        (has(0, b"RIFF") && has(8, b"WEBP"), "image/webp"),
        (has(4, b"ftypavi"), "image/avif"),
        (is_svg, "image/svg+xml"),
    ]
    .into_iter()
    .find_map(|(matches, media_type)| matches.then_some(media_type))
}

pub fn is_image_name(name: &str) -> bool {
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension).to_lowercase();
    matches!(extension.as_str(), "png" | "jpg" | "jpeg" | "gif" | "webp" | "avif" | "svg")
}
