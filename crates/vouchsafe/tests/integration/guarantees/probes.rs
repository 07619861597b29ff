//! Every way of asking. A new route or page belongs here, and a test fails until it is.

/// A method, a route as the OpenAPI document or the router has it, and a query or JSON body.
/// `{id}` and `{document}` stand for a document, and `{library}` for a library.
pub type Probe = (&'static str, &'static str, &'static str);

/// Searches are in [`World::probe`].
pub const SEARCHES: &[Probe] = &[("POST", "/api/search", ""), ("GET", "/api/receipts/{id}", "")];

pub const READS: &[Probe] = &[
    ("GET", "/api/documents/{id}", ""),
    ("GET", "/api/trust/{id}", ""),
    ("GET", "/api/backlinks/{id}", ""),
    ("GET", "/api/history/{id}", ""),
    ("GET", "/api/versions/{id}", "version=1"),
    ("GET", "/api/images/{id}", "name=none.png"),
    ("GET", "/api/originals/{id}", ""),
    ("GET", "/api/originals/{id}", "version=1"),
    ("GET", "/search", "q=policy&mode=keyword&scope=document:{id}"),
    ("GET", "/search", "q=salary+audit&scope=library:{library}"),
    ("GET", "/api/libraries/{library}/tree", ""),
    ("GET", "/api/libraries/{library}/members", ""),
    ("GET", "/api/review-queue", "library={library}"),
    ("GET", "/api/review-queue", "limit=3"),
    ("GET", "/api/suggestions", "q=the+hand"),
    ("GET", "/api/bin", ""),
    ("GET", "/api/libraries", ""),
    ("GET", "/api/sources", ""),
    ("GET", "/api/users", ""),
    ("GET", "/api/agents", ""),
    ("GET", "/api/tokens", ""),
    ("GET", "/api/audit", "action=document.add"),
    ("GET", "/api/documents/{id}", "part=1"),
    ("GET", "/api/documents", ""),
    ("GET", "/api/proposals", ""),
    ("GET", "/api/proposals", "document={id}"),
    ("GET", "/api/proposals/{proposal}", ""),
    ("GET", "/api/agents/{agent}", ""),
    ("GET", "/api/sessions", ""),
    ("GET", "/api/sessions/{session}", ""),
    ("GET", "/api/policies", ""),
    ("GET", "/api/documents", "matter={library}"),
    ("GET", "/api/explain/{id}", ""),
    ("GET", "/api/explain/{id}", "destination=remote_model"),
    ("GET", "/api/explain/{id}", "action=learn&user=owner"),
    ("GET", "/api/audience/{id}", ""),
    ("POST", "/api/exports", r#"{"document": "{id}"}"#),
    ("GET", "/api/libraries/{library}/protection", ""),
    ("GET", "/api/walls", ""),
    ("GET", "/api/overlays", ""),
    ("GET", "/api/overlays", "document={id}"),
    ("GET", "/api/stamps", ""),
    ("GET", "/api/stamps", "document={id}"),
    ("GET", "/api/questions", ""),
    ("GET", "/api/conversations", ""),
    ("GET", "/api/conversations/{conversation}", ""),
    ("GET", "/api/trust-validator/{message}", ""),
    ("GET", "/api/contradictions", ""),
    ("GET", "/api/contradictions", "document={id}"),
    ("GET", "/api/contradictions/{contradiction}", ""),
    ("GET", "/api/providers", ""),
    ("GET", "/api/notes", ""),
    ("GET", "/api/notes", "document={id}"),
    ("GET", "/api/conversations", "shared=true"),
    ("GET", "/api/saved-searches", ""),
    ("GET", "/api/saved-searches/{saved}/results", ""),
    ("GET", "/api/libraries/{library}/synonyms", ""),
    ("GET", "/api/shares", "all=true"),
    ("GET", "/api/shares/{share}", ""),
    ("GET", "/api/shares/{share}/uploads/{upload}", ""),
    ("GET", "/api/disclosures", ""),
    ("GET", "/api/watermarks/{watermark}", ""),
    ("GET", "/api/signing-key", ""),
];

/// What only the recipient of a link is answered.
pub const GUEST_READS: &[Probe] = &[("GET", "/api/shared", "")];
pub const GUEST_PAGES: &[Probe] = &[
    ("GET", "/shared/{share}", ""),
    ("GET", "/shared/{share}", "q=leave+merger"),
    ("GET", "/shared/{share}/ask", ""),
    ("GET", "/shared/{share}/upload", ""),
    ("GET", "/shared/{share}/agent", ""),
    ("GET", "/shared/{share}/read/{document}", ""),
    ("GET", "/shared/{share}/still-open/{document}", ""),
    ("GET", "/shared/{share}/image/{document}", "name=none.png"),
    ("GET", "/shared/{share}/download/{document}", ""),
];

/// These give a verdict on a document that is not found, where the others give a 404.
pub const CHECKS: &[Probe] =
    &[("POST", "/api/verify", r#"{"claims": [{"text": "leave salary", "document": "{id}"}]}"#)];
pub const CHECK_CALLS: &[Probe] = &[("POST", "verify", r#"{"answer": "leave salary [[{id}]]"}"#)];
/// These show what was typed into them.
pub const CHECK_FORMS: &[Probe] = &[
    ("POST", "/verify", "text=leave+salary+[[{id}]]"),
    ("POST", "/contradictions", "first={id}&second={id}&first_quote=x&second_quote=x"),
];

/// These are sent only where they must be refused, so the world stays as the model has it.
pub const CHANGES: &[Probe] = &[
    ("PATCH", "/api/documents/{id}", r#"{"text": "x", "version": 9}"#),
    ("DELETE", "/api/documents/{id}", ""),
    ("POST", "/api/documents/{id}/review", ""),
    ("POST", "/api/documents/{id}/approve", ""),
    ("POST", "/api/documents/{id}/canonicalize", ""),
    ("POST", "/api/documents/{id}/deprecate", ""),
    ("POST", "/api/documents/{id}/restore", ""),
    ("POST", "/api/documents", r#"{"library": "{library}"}"#),
    ("POST", "/api/uploads", "library={library}"),
    ("PATCH", "/api/libraries/{library}", r#"{"private": false}"#),
    ("PUT", "/api/libraries/{library}/members/{user}", ""),
    ("DELETE", "/api/libraries/{library}/members/{user}", ""),
    ("POST", "/api/libraries", r#"{"name": "commons"}"#),
    ("POST", "/api/users", r#"{"name": "owner", "clearance": "public"}"#),
    ("PATCH", "/api/users/{user}", ""),
    ("POST", "/api/users/{user}/link", ""),
    ("POST", "/api/agents", r#"{"name": "helper", "domains": []}"#),
    ("PATCH", "/api/agents/{agent}", ""),
    ("DELETE", "/api/tokens/{token}", ""),
    ("POST", "/api/proposals", r#"{"id": "{id}", "text": "x"}"#),
    ("POST", "/api/proposals", r#"{"library": "{library}", "title": "x", "text": "x"}"#),
    ("POST", "/api/flags", r#"{"id": "{id}", "reason": "x"}"#),
    ("POST", "/api/proposals/{proposal}/accept", ""),
    ("POST", "/api/proposals/{proposal}/reject", ""),
    ("POST", "/api/agents/{agent}/secret", ""),
    ("DELETE", "/api/agents/{agent}/secret", ""),
    ("POST", "/api/sessions/{session}/suspend", ""),
    ("POST", "/api/sessions/{session}/resume", ""),
    ("POST", "/api/sessions/{session}/revoke", ""),
    ("PATCH", "/api/libraries/{library}/protection", r#"{"set": ["sealed"]}"#),
    ("PUT", "/api/libraries/{library}/protection/{tie}/{other}", ""),
    ("DELETE", "/api/libraries/{library}/protection/{tie}/{other}", ""),
    ("POST", "/api/overlays", r#"{"document": "{id}", "kind": "blocked"}"#),
    ("PATCH", "/api/overlays/{overlay}", ""),
    ("DELETE", "/api/overlays/{overlay}", ""),
    ("POST", "/api/stamps", r#"{"document": "{id}", "destination": "share"}"#),
    ("DELETE", "/api/stamps/{stamp}", ""),
    ("POST", "/api/questions/{question}/answer", r#"{"answer": "yes"}"#),
    ("POST", "/api/chat", r#"{"question": "x", "scope": "document:{id}"}"#),
    ("DELETE", "/api/conversations/{conversation}", ""),
    ("POST", "/api/trust-validator/{message}/rerun", ""),
    (
        "POST",
        "/api/contradictions",
        r#"{"sides": [{"document": "{id}", "quote": "x"}, {"document": "{id}", "quote": "x"}]}"#,
    ),
    ("POST", "/api/contradictions/{contradiction}/resolve", ""),
    ("PUT", "/api/providers/{provider}/approval", ""),
    ("DELETE", "/api/providers/{provider}/approval", ""),
    ("POST", "/api/documents/{id}/annotations", r#"{"quote": "x"}"#),
    ("POST", "/api/memories", r#"{"claim": "x", "sources": [{"document": "{id}"}]}"#),
    ("POST", "/api/conversations/{conversation}/messages", r#"{"content": "x"}"#),
    ("PUT", "/api/conversations/{conversation}/sharing", r#"{"sharing": "public"}"#),
    ("POST", "/api/saved-searches", r#"{"search": {"query": "x", "scope": "document:{id}"}}"#),
    ("DELETE", "/api/saved-searches/{saved}", ""),
    ("PUT", "/api/libraries/{library}/synonyms", r#"{"groups": []}"#),
    ("PUT", "/api/libraries/{library}/documents/{id}", ""),
    ("DELETE", "/api/libraries/{library}/documents/{id}", ""),
    (
        "POST",
        "/api/shares",
        r#"{"documents": ["{id}"], "subject": "s", "recipient": "r", "authority": {"type": "consent", "reference": "x"}}"#,
    ),
    (
        "POST",
        "/api/shares",
        r#"{"library": "{library}", "subject": "s", "recipient": "r", "authority": {"type": "consent", "reference": "x"}}"#,
    ),
    (
        "POST",
        "/api/shares/preview",
        r#"{"documents": ["{id}"], "subject": "s", "recipient": "r", "authority": {"type": "consent", "reference": "x"}}"#,
    ),
    (
        "POST",
        "/api/shares/preview",
        r#"{"library": "{library}", "subject": "s", "recipient": "r", "authority": {"type": "consent", "reference": "x"}}"#,
    ),
    ("POST", "/api/shares/{share}/revoke", r#"{"reason": "x"}"#),
    ("POST", "/api/shares/{share}/requests/{request}/approve", ""),
    ("POST", "/api/shares/{share}/requests/{request}/decline", ""),
    ("POST", "/api/shares/{share}/uploads/{upload}/accept", r#"{"library": "commons"}"#),
    ("DELETE", "/api/shares/{share}/uploads/{upload}", ""),
    ("DELETE", "/api/shared", ""),
    ("POST", "/api/shared/uploads", ""),
    ("POST", "/api/shared/agent-token", ""),
];

/// These are sent about notes that are hidden or missing.
pub const NOTE_ROUTES: &[Probe] = &[
    ("GET", "/api/notes/{note}", ""),
    ("PATCH", "/api/notes/{note}", r#"{"text": "x"}"#),
    ("DELETE", "/api/notes/{note}", ""),
    ("POST", "/api/memories/{note}/recheck", ""),
    ("POST", "/api/memories/{note}/accept", ""),
];
pub const NOTE_CALLS: &[Probe] =
    &[("POST", "fetch", r#"{"id": "{note}"}"#), ("POST", "remember", r#"{"recheck": "{note}"}"#)];
pub const NOTE_PAGES: &[Probe] = &[
    ("GET", "/notes/{note}", ""),
    ("POST", "/notes/{note}", "do=delete"),
    ("POST", "/notes/{note}", "do=accept"),
    ("POST", "/notes/{note}", "do=recheck"),
    ("POST", "/notes/{note}", "do=edit&text=x"),
];
/// These, and the routes that name one, are sent about conversations that are hidden or missing.
pub const CONVERSATION_PAGES: &[Probe] = &[
    ("GET", "/ask/{conversation}", ""),
    ("POST", "/ask/{conversation}", "do=post&text=x"),
    ("POST", "/ask/{conversation}", "do=share&sharing=public"),
    ("POST", "/ask/{conversation}", "do=remember&message=x"),
];

/// No capability gates the first. The others would change the world, or fail before anything is
/// recorded, so only the test of capabilities sends them.
pub const OTHERS: &[Probe] = &[
    ("GET", "/api/capabilities", ""),
    ("PUT", "/api/policies", r#"{"source": ""}"#),
    ("POST", "/api/policies/revert", ""),
    ("POST", "/api/conversations", "{}"),
    ("PUT", "/api/signing-key", "{}"),
    ("POST", "/api/saved-searches", r#"{"search": {"query": "x"}}"#),
];

/// A tool or method of MCP, and its arguments. Those from [`CHANGING`] on are refused as [`CHANGES`] are.
pub const CALLS: &[Probe] = &[
    ("POST", "fetch", r#"{"id": "{id}"}"#),
    ("POST", "resources/read", r#"{"uri": "vouchsafe://documents/{id}"}"#),
    ("POST", "search", r#"{"query": "leave", "mode": "keyword", "scope": "document:{id}"}"#),
    ("POST", "search", r#"{"query": "salary audit", "limit": 3, "scope": "library:{library}"}"#),
    ("POST", "search", r#"{"query": "merger backup"}"#),
    ("POST", "search", r#"{"query": "leave", "mode": "keyword", "matter": "{library}"}"#),
    ("POST", "explain", r#"{"id": "{id}", "destination": "share"}"#),
    ("POST", "list_libraries", "{}"),
    ("POST", "tools/list", "{}"),
    ("POST", "resources/list", "{}"),
    ("POST", "resources/templates/list", "{}"),
    ("POST", "propose", r#"{"id": "{id}", "text": "x"}"#),
    ("POST", "propose", r#"{"library": "{library}", "title": "x", "text": "x"}"#),
    ("POST", "flag", r#"{"id": "{id}", "reason": "x"}"#),
    ("POST", "ask", r#"{"question": "x", "scope": "document:{id}"}"#),
    ("POST", "remember", r#"{"claim": "x", "sources": [{"document": "{id}"}]}"#),
];
pub const CHANGING: usize = CALLS.len() - 5;

pub const PAGES: &[Probe] = &[
    ("GET", "/read/{*document}", ""),
    ("GET", "/still-open/{document}", ""),
    ("GET", "/history/{document}", ""),
    ("GET", "/edit/{document}", ""),
    ("GET", "/govern/{document}", ""),
    ("GET", "/explain/{document}", ""),
    ("GET", "/overlays/{document}", ""),
    ("GET", "/export/{document}", ""),
    ("GET", "/libraries/{library}/protection", ""),
    ("GET", "/questions", ""),
    ("POST", "/matter", "matter={library}"),
    ("GET", "/libraries/{library}", ""),
    ("GET", "/libraries/{library}/settings", ""),
    ("GET", "/find", "q=sala&library={library}"),
    (
        "POST",
        "/preview",
        "library={library}&text=[[p1]] [[p2]] [[p3]] [[p4]] [[p30]] [[p31]] [[app0]]",
    ),
    ("GET", "/", ""),
    ("GET", "/find", "q=leave+merg"),
    ("GET", "/find", "q=p3&mode=keyword"),
    ("GET", "/libraries", ""),
    ("GET", "/new", ""),
    ("GET", "/upload", ""),
    ("GET", "/review", ""),
    ("GET", "/bin", ""),
    ("GET", "/account", ""),
    ("GET", "/admin/users", ""),
    ("GET", "/admin/users/{user}", ""),
    ("GET", "/admin/agents", ""),
    ("GET", "/admin/libraries", ""),
    ("GET", "/admin/tokens", ""),
    ("GET", "/admin/sources", ""),
    ("GET", "/admin/view-as", ""),
    ("GET", "/admin/audit", "action=document.add"),
    ("GET", "/proposals", ""),
    ("GET", "/proposals", "document={id}"),
    ("GET", "/proposals/{proposal}", ""),
    ("GET", "/connect", ""),
    ("GET", "/sessions/{session}", ""),
    ("GET", "/admin/sessions", ""),
    ("GET", "/admin/policies", ""),
    ("GET", "/admin/agents/{agent}", ""),
    ("GET", "/admin/providers", ""),
    ("GET", "/ask", ""),
    ("GET", "/ask/{conversation}", ""),
    ("GET", "/verify", ""),
    ("GET", "/contradictions", ""),
    ("GET", "/contradictions", "document={id}"),
    ("GET", "/contradictions/{contradiction}", ""),
    ("GET", "/notes", ""),
    ("GET", "/notes", "document={id}"),
    ("GET", "/shares", "all=true"),
    ("GET", "/shares/new", ""),
    ("GET", "/shares/{share}", ""),
    ("GET", "/disclosures", "watermark=wm_0"),
    // It offers the domains of the documents that the user reads.
    (
        "GET",
        "/oauth/authorize",
        "client_id=spare&response_type=code&code_challenge_method=S256&code_challenge=0123456789012345678901234567890123456789012",
    ),
];

pub const EXPORT: &[Probe] =
    &[("GET", "/admin/audit.csv", "action=document.add"), ("GET", "/disclosures.csv", "")];

/// As [`CHANGES`].
pub const FORMS: &[Probe] = &[
    ("POST", "/read/{*document}", "do=approve"),
    ("POST", "/read/{*document}", "do=delete"),
    ("POST", "/read/{*document}", "do=flag&reason=x"),
    ("POST", "/read/{*document}", "do=annotate&words=x"),
    ("POST", "/read/{*document}", "do=remember&words=x"),
    ("POST", "/read/{*document}", "do=keep"),
    ("POST", "/read/{*document}", "do=drop"),
    ("POST", "/find", "do=save&q=x&scope=document:{id}"),
    ("POST", "/libraries/{library}", "do=leave"),
    ("POST", "/libraries/{library}/settings", "do=synonyms"),
    ("POST", "/edit/{document}", "version=1&text=x"),
    ("POST", "/govern/{document}", "do=save"),
    ("POST", "/bin", "do=restore&document={id}"),
    ("POST", "/bin", "do=purge&document={id}"),
    ("POST", "/new", "library={library}"),
    ("POST", "/upload", "library={library}"),
    ("POST", "/libraries/{library}/settings", "do=open"),
    ("POST", "/libraries/{library}/protection", "do=save"),
    ("POST", "/overlays/{document}", "do=add&kind=blocked"),
    ("POST", "/export/{document}", "do=stamp&destination=share"),
];
