//! Web pages, without their scripts and the site around them.

mod site;

use encoding_rs::Encoding;
use scraper::{ElementRef, Html, Node};
use vouchsafe_extract::{Decoded, unix_lines};

use crate::blocks::{Block, Content, Inline, Look, Role};
use crate::file_type::head;
use crate::{grid, numbering};

const BLOCKS: [&str; 26] = [
    "address",
    "article",
    "aside",
    "blockquote",
    "body",
    "caption",
    "center",
    "dd",
    "details",
    "div",
    "dl",
    "dt",
    "fieldset",
    "figcaption",
    "figure",
    "footer",
    "form",
    "header",
    "hr",
    "legend",
    "main",
    "p",
    "section",
    "summary",
    "td",
    "th",
];

/// The page in the encoding that it declares, if that had to be guessed.
pub(crate) fn redecoded(bytes: &[u8], decoded: &Decoded) -> Option<String> {
    decoded.guessed?;
    let head = String::from_utf8_lossy(head(bytes)).to_lowercase();
    let (_, rest) = head.split_once("charset=").or_else(|| head.split_once("encoding="))?;
    let label =
        rest.trim_start_matches(['"', '\'', ' ']).split(['"', '\'', ' ', ';', '>']).next()?;
    let (text, damaged) = Encoding::for_label(label.as_bytes())?.decode_without_bom_handling(bytes);
    (!damaged && !label.starts_with("utf")).then(|| unix_lines(&text))
}

pub(crate) fn read(text: &str) -> Content {
    let page = Html::parse_document(text);
    let root = page.root_element();
    let mut content = Content::default();
    for element in root.descendent_elements() {
        let has_handler = element.value().attrs().any(|(name, _)| name.starts_with("on"));
        match element.value().name() {
            "title" if content.title.is_none() => content.title = Some(element.text().collect()),
            "img" => content.has_images = true,
            "iframe" | "object" | "embed" => _ = content.active.insert("embedded objects".into()),
            name if name == "script" || has_handler => _ = content.active.insert("scripts".into()),
            _ => {}
        }
    }
    content.blocks = Walker::blocks_of(site::main_part(root), Look::default());
    content
}

#[derive(Default)]
struct Walker {
    blocks: Vec<Block>,
    inline: Inline,
    /// Of the next paragraph that has words.
    role: Role,
    list_depth: usize,
}

impl Walker {
    fn blocks_of(element: ElementRef, look: Look) -> Vec<Block> {
        let mut walker = Self::default();
        walker.children(element, look);
        walker.flush();
        walker.blocks
    }

    fn flush(&mut self) {
        if !self.inline.is_blank() {
            std::mem::take(&mut self.inline)
                .finish(std::mem::take(&mut self.role), &mut self.blocks);
        }
    }

    fn children(&mut self, element: ElementRef, look: Look) {
        for child in element.children() {
            match (child.value(), ElementRef::wrap(child)) {
                (Node::Text(text), _) => self.inline.push(&text.replace('\n', " "), look),
                (_, Some(child)) if !site::is_left_out(child) => self.element(child, look),
                _ => {}
            }
        }
    }

    fn enclosed(&mut self, element: ElementRef, look: Look, role: Option<Role>) {
        self.flush();
        let has_role = role.map(|role| self.role = role).is_some();
        self.children(element, look);
        self.flush();
        if has_role {
            self.role = Role::default();
        }
    }

    fn element(&mut self, element: ElementRef, look: Look) {
        let style = site::style_of(element);
        let is_bold = style.contains("font-weight:bold") || style.contains("font-weight:700");
        // Google Docs wraps a whole page in a `<b>` that it then undoes.
        let is_light = style.contains("font-weight:normal");
        let look = Look { bold: (look.bold || is_bold) && !is_light, ..look };
        match element.value().name() {
            "br" => self.inline.push("\n", look),
            "b" | "strong" => self.children(element, Look { bold: !is_light, ..look }),
            "sup" => self.children(element, Look { raised: true, ..look }),
            name @ ("h1" | "h2" | "h3" | "h4" | "h5" | "h6") => {
                let item = self.role.item.take();
                self.enclosed(element, look, Some(Role { heading: name[1..].parse().ok(), item }));
            }
            "pre" => {
                self.flush();
                self.blocks.push(Block::Code(preformatted(element)));
            }
            "ul" | "ol" | "menu" => self.list(element, look),
            "li" => self.enclosed(element, look, Some(self.item(None))),
            "table" => self.table(element, look),
            name if BLOCKS.contains(&name) => self.enclosed(element, look, None),
            _ => self.children(element, look),
        }
    }

    fn item(&self, label: Option<String>) -> Role {
        Role { heading: None, item: Some((self.list_depth.saturating_sub(1), label)) }
    }

    fn list(&mut self, list: ElementRef, look: Look) {
        self.flush();
        self.list_depth += 1;
        let given = |element: ElementRef, name| element.attr(name)?.trim().parse::<u32>().ok();
        let style = list.attr("type").and_then(|style| style.chars().next());
        let mut number = given(list, "start").unwrap_or(1);
        for child in list.child_elements().filter(|child| !site::is_left_out(*child)) {
            if list.value().name() == "ol" && child.value().name() == "li" {
                number = given(child, "value").unwrap_or(number);
                let label = format!("{}.", numbering::spelt(number, style));
                self.enclosed(child, look, Some(self.item(Some(label))));
                number = number.saturating_add(1);
            } else {
                self.element(child, look);
            }
        }
        self.flush();
        self.list_depth -= 1;
    }

    fn table(&mut self, table: ElementRef, look: Look) {
        self.flush();
        let mut rows = Vec::new();
        // For each column, how many more rows a cell from above covers.
        let mut covered = Vec::<usize>::new();
        for part in table.child_elements().filter(|part| !site::is_left_out(*part)) {
            if part.value().name() == "caption" {
                self.enclosed(part, look, None);
            }
            let own = part.child_elements().filter(|row| row.value().name() == "tr");
            for row in own.filter(|row| !site::is_left_out(*row)) {
                rows.push(cells_of(row, &mut covered, look));
            }
        }
        // Mail and old sites lay whole pages out in tables.
        let is_large = |block: &Block| matches!(block, Block::Heading(..) | Block::Table(_));
        let is_layout = table.attr("role") == Some("presentation")
            || rows.len() == 1
            || (rows.iter().flatten().flatten().any(is_large) && rows.len() < 4);
        match is_layout {
            true => self.blocks.extend(rows.into_iter().flatten().flatten()),
            false => grid::framed(rows, &mut self.blocks),
        }
    }
}

fn cells_of(row: ElementRef, covered: &mut Vec<usize>, look: Look) -> Vec<Vec<Block>> {
    let mut cells = Vec::new();
    for cell in row.child_elements().filter(|cell| !site::is_left_out(*cell)) {
        while covered.get(cells.len()).is_some_and(|&rows| rows > 0) {
            cells.push(Vec::new());
        }
        let span = |name| cell.attr(name).and_then(|n| n.parse().ok()).unwrap_or(1).clamp(1, 1000);
        let (start, end) = (cells.len(), cells.len() + span("colspan"));
        cells.push(Walker::blocks_of(cell, look));
        cells.resize(end, Vec::new());
        covered.resize(covered.len().max(end), 0);
        covered[start..end].fill(span("rowspan"));
    }
    covered.iter_mut().for_each(|rows| *rows = rows.saturating_sub(1));
    cells
}

fn preformatted(element: ElementRef) -> String {
    let pieces = element.children().map(|child| match (child.value(), ElementRef::wrap(child)) {
        (Node::Text(text), _) => text.to_string(),
        (_, Some(child)) if child.value().name() == "br" => "\n".into(),
        (_, Some(child)) if !site::is_left_out(child) => preformatted(child),
        _ => String::new(),
    });
    pieces.collect()
}
