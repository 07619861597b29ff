//! Whether a glyph is bold, which is all that marks many headings.

use hayro_font::{Font, FontCache, FontGlyph};
use hayro_interpret::InterpreterSettings;
use hayro_interpret::font::Glyph;
use hayro_syntax::object::{Dict, Name};
use hayro_syntax::page::Page;

/// The interpreter names a glyph's font only if that is an embedded TrueType or CID font. So a
/// page's other bold fonts are loaded again, and asked whether the glyph is theirs.
#[derive(Default)]
pub(super) struct BoldFonts<'a>(Vec<Font<'a>>);

impl<'a> BoldFonts<'a> {
    pub(super) fn of(page: &Page<'a>, cache: &FontCache<'a>, with: &InterpreterSettings) -> Self {
        let listed = &page.resources().fonts;
        let fonts = listed.keys().filter_map(|name| listed.get::<Dict<'a>>(&name));
        let load = |font| cache.font(&font, &with.font_resolver, &with.cmap_resolver);
        Self(fonts.filter(is_unnamed_and_bold).filter_map(load).collect())
    }

    pub(super) fn draw(&self, glyph: &Glyph<'_>) -> bool {
        let Glyph::Outline(glyph) = glyph else { return false };
        if let Some(font) = glyph.font_data() {
            return font.weight >= Some(600) || is_bold(&font.postscript_name.unwrap_or_default());
        }
        let Ok(code) = u8::try_from(glyph.char_code()).map(u32::from) else { return false };
        // Fonts that are not embedded may share a stand-in, but keep their own widths.
        self.0.iter().any(|font| match font.glyph(font.map_code(code), code) {
            FontGlyph::Outline(own) => {
                own.identifier() == glyph.identifier()
                    && own.advance_width() == glyph.advance_width()
            }
            FontGlyph::Type3(_) => false,
        })
    }
}

fn is_unnamed_and_bold(font: &Dict<'_>) -> bool {
    let name = font.get::<Name<'_>>("BaseFont");
    name.is_some_and(|name| is_bold(&String::from_utf8_lossy(&name)))
        && !font.contains_key("DescendantFonts")
        && font.get::<Dict<'_>>("FontDescriptor").is_none_or(|it| !it.contains_key("FontFile2"))
}

fn is_bold(name: &str) -> bool {
    // Six random letters and a plus start the name of a subset.
    let name = name.rsplit('+').next().unwrap_or(name).to_lowercase();
    // TeX's fonts say "bx" or "Medi".
    ["bold", "black", "heavy", "cmbx", "sfbx"].iter().any(|word| name.contains(word))
        || name.ends_with("-medi")
}
