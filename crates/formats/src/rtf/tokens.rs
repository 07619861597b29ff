//! Cuts RTF into groups, control words and bytes of text.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Open,
    Close,
    /// A control word and its number, or a control symbol such as `*`.
    Word(&'a str, Option<i32>),
    /// In the code page of the current font.
    Byte(u8),
}

pub(super) struct Tokens<'a>(pub(super) &'a [u8]);

impl<'a> Tokens<'a> {
    fn take_while(&mut self, wanted: fn(&u8) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| wanted(byte)).count());
        std::str::from_utf8(taken).unwrap_or("")
    }

    fn control(&mut self) -> Option<Token<'a>> {
        let word = self.take_while(u8::is_ascii_alphabetic);
        if word.is_empty() {
            let symbol = self.0.split_off(..1)?;
            return Some(match symbol[0] {
                b'\'' => {
                    let digits = String::from_utf8_lossy(self.0.split_off(..2)?);
                    Token::Byte(u8::from_str_radix(&digits, 16).unwrap_or(b'?'))
                }
                byte @ (b'\\' | b'{' | b'}') => Token::Byte(byte),
                b'\n' | b'\r' => Token::Word("par", None),
                _ => Token::Word(std::str::from_utf8(symbol).unwrap_or(""), None),
            });
        }
        let is_negative = matches!(self.0, [b'-', b'0'..=b'9', ..]);
        self.0 = &self.0[usize::from(is_negative)..];
        let number = self.take_while(u8::is_ascii_digit).parse::<i32>().ok();
        self.0 = self.0.strip_prefix(b" ").unwrap_or(self.0);
        if word == "bin" {
            self.0 = self.0.get(usize::try_from(number.unwrap_or(0)).ok()?..)?;
        }
        Some(Token::Word(word, number.map(|number| if is_negative { -number } else { number })))
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.take_while(|byte| b"\r\n\0".contains(byte));
        match *self.0.split_off_first()? {
            b'{' => Some(Token::Open),
            b'}' => Some(Token::Close),
            b'\\' => self.control(),
            byte => Some(Token::Byte(byte)),
        }
    }
}
