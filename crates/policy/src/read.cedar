// Every condition is a `forbid`, because Cedar reports all the forbids that match and the
// lattice needs each one. A forbid hides the document unless its @cap says otherwise.

@id("read")
permit (principal, action == Action::"read", resource);

@id("not-a-member")
forbid (principal, action, resource)
unless { context.member };

@id("quarantined")
forbid (principal, action, resource)
when { resource.quarantined };

@id("outside-user-domains")
forbid (principal, action, resource)
unless {
  principal.holds.all ||
  resource.domains.contains("public") ||
  resource.domains.containsAny(principal.holds.domains)
};

@id("above-clearance")
forbid (principal, action, resource)
unless { principal.cleared_for.contains(resource.classification) };

@id("embargoed")
forbid (principal, action, resource)
when { resource.embargoed && !context.holds_embargo };

@id("ai-access-none")
forbid (principal, action, resource)
when { context has agent }
unless { ["full", "retrieval_only"].contains(resource.ai_access) };

@id("outside-agent-domains")
@cap("withheld")
forbid (principal, action, resource)
when {
  context has agent &&
  !(context.agent.holds.all ||
    resource.domains.contains("public") ||
    resource.domains.containsAny(context.agent.holds.domains))
};

@id("restricted-not-granted")
@cap("withheld")
forbid (principal, action, resource)
when {
  context has agent && resource.classification == "restricted" && !context.agent.granted
};

@id("retrieval-only")
@cap("metadata")
forbid (principal, action, resource)
when { context has agent && resource.ai_access == "retrieval_only" };
