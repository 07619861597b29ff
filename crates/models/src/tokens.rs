//! Text to tokens.

use std::path::Path;

use tokenizers::{EncodeInput, Encoding, Tokenizer, TruncationParams, TruncationStrategy};

use crate::{Error, store};

/// The length of the position table.
const MAX_TOKENS: usize = 512;

pub(crate) struct Tokens(Tokenizer);

impl Tokens {
    pub(crate) fn load(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(store::TOKENIZER);
        let mut tokenizer =
            Tokenizer::from_file(&path).map_err(|error| Error::file(&path, error))?;
        // MiniLM's own file pads and truncates to 128 tokens.
        let truncation = TruncationParams { max_length: MAX_TOKENS, ..Default::default() };
        (tokenizer.with_padding(None).with_truncation(Some(truncation)))
            .map_err(|error| Error::file(&path, error))?;
        Ok(Self(tokenizer))
    }

    /// For a pair whose second text must be read whole, and as text even where it spells a
    /// special token.
    pub(crate) fn keeping_second(mut self) -> Self {
        self.0.set_encode_special_tokens(true);
        if let Some(truncation) = self.0.get_truncation_mut() {
            truncation.strategy = TruncationStrategy::OnlyFirst;
        }
        self
    }

    pub(crate) fn encode<'a>(&self, input: impl Into<EncodeInput<'a>>) -> Result<Encoding, Error> {
        self.0.encode_fast(input, true).map_err(Error::inference)
    }
}
