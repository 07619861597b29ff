//! The models that this release knows, pinned by hash.

/// The width of the embedders and the reranker, and so of every vector.
pub const DIMENSIONS: usize = 384;

/// An encoder with 12 heads, as published on Hugging Face.
#[derive(Debug, PartialEq)]
pub struct Model {
    pub repo: &'static str,
    /// About the cosine that this model gives to unrelated texts.
    pub unrelated_cosine: f32,
    pub(crate) layers: usize,
    pub(crate) weights_sha256: &'static str,
    pub(crate) tokenizer_sha256: &'static str,
    pub(crate) query_prefix: &'static str,
    pub(crate) passage_prefix: &'static str,
}

/// The embedding models. The first is the default.
pub static EMBEDDERS: [Model; 3] = [
    Model {
        repo: "sentence-transformers/all-MiniLM-L6-v2",
        unrelated_cosine: 0.0,
        layers: 6,
        weights_sha256: "53aa51172d142c89d9012cce15ae4d6cc0ca6895895114379cacb4fab128d9db",
        tokenizer_sha256: "be50c3628f2bf5bb5e3a7f17b1f74611b2561a3a27eeab05e5aa30f411572037",
        query_prefix: "",
        passage_prefix: "",
    },
    Model {
        repo: "intfloat/e5-small-v2",
        unrelated_cosine: 0.7,
        layers: 12,
        weights_sha256: "45bfa60070649aae2244fbc9d508537779b93b6f353c17b0f95ceccb1c5116c1",
        tokenizer_sha256: "d241a60d5e8f04cc1b2b3e9ef7a4921b27bf526d9f6050ab90f9267a1f9e5c66",
        query_prefix: "query: ",
        passage_prefix: "passage: ",
    },
    Model {
        repo: "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
        unrelated_cosine: 0.0,
        layers: 12,
        weights_sha256: "eaa086f0ffee582aeb45b36e34cdd1fe2d6de2bef61f8a559a1bbc9bd955917b",
        tokenizer_sha256: "2c3387be76557bd40970cec13153b3bbf80407865484b209e655e5e4729076b8",
        query_prefix: "",
        passage_prefix: "",
    },
];

pub static RERANKER: Model = Model {
    repo: "cross-encoder/ms-marco-MiniLM-L6-v2",
    unrelated_cosine: 0.0,
    layers: 6,
    weights_sha256: "821d1aa69520101d6e0737f78a042ae25b19e5cb9160701909d10434f4aeb0ae",
    tokenizer_sha256: "d241a60d5e8f04cc1b2b3e9ef7a4921b27bf526d9f6050ab90f9267a1f9e5c66",
    query_prefix: "",
    passage_prefix: "",
};

pub static JUDGE: Model = Model {
    repo: "MoritzLaurer/DeBERTa-v3-base-mnli-fever-anli",
    unrelated_cosine: 0.0,
    layers: 12,
    weights_sha256: "06d6fd89edd4f97816831626daafbdb0b029cf63bae8edc0bccab1d64e2e7707",
    tokenizer_sha256: "05402ffae6dd382a8491b1d29bfc139bec5d332662e86a026f433ce54c25c202",
    query_prefix: "",
    passage_prefix: "",
};

impl Model {
    /// Finds an embedding model by its repository, with or without the owner.
    pub fn embedder(name: &str) -> Option<&'static Self> {
        EMBEDDERS.iter().find(|model| {
            model.repo.eq_ignore_ascii_case(name) || model.name().eq_ignore_ascii_case(name)
        })
    }

    pub fn name(&self) -> &'static str {
        self.repo.rsplit('/').next().unwrap_or(self.repo)
    }
}
