//! What a user is asked, and the code that their answer gives.

use std::collections::BTreeSet;

use serde::Serialize;
use url::Url;
use vouchsafe_extract::PUBLIC_DOMAIN;

use super::authorization::Checked;
use super::{AuthorizationRequest, metadata_document};
use crate::access::AccessSet;
use crate::accounts::{Agent, DEFAULT_AGENT, Domains, plain_name};
use crate::audit::{Event, resource};
use crate::capabilities::{Capability, CapabilityPolicy, Pattern};
use crate::clock::now;
use crate::ids::random_bytes;
use crate::outbound::is_loopback;
use crate::sessions::{Means, Purpose, Record, SessionState, Terms};
use crate::{Engine, Error, ReasonCode, Result, Session};

const CODE_SECONDS: i64 = 300;

/// What the consent page says.
#[derive(Clone, Debug, Serialize)]
pub struct Consent {
    pub client_name: String,
    /// An admin set it up. Otherwise its name is only its own word.
    pub is_vetted: bool,
    /// The site that published its metadata.
    pub publisher: Option<String>,
    /// The name that the log knows it by, once a user has let it in.
    pub agent: Option<String>,
    pub redirect_scheme: String,
    /// The site that gets the code. Absent for a program on the user's machine.
    pub redirect_host: Option<String>,
    /// What the user may pick from. `*` comes first, if both they and the agent hold it.
    pub domains: Vec<String>,
    pub capabilities: BTreeSet<Capability>,
}

pub enum Asked {
    Consent(Box<Consent>),
    /// The client's own address, with what was wrong with its request.
    Redirect(String),
}

/// What the user ticked.
#[derive(Clone, Debug)]
pub struct Choice {
    pub domains: Domains,
    pub capabilities: BTreeSet<Capability>,
}

impl Checked<'_> {
    /// The client's agent, if it has one yet.
    fn agent<'a>(&self, access: &'a AccessSet) -> Option<&'a Agent> {
        let is_its = |agent: &&Agent| {
            self.client.agent.as_ref() == Some(&agent.id)
                || agent.client_id.as_ref() == Some(&self.client.id)
        };
        access.directory().agents.values().find(is_its)
    }

    fn consent(&self, access: &AccessSet, session: &Session) -> Result<Consent> {
        let (directory, agent) = (access.directory(), self.agent(access));
        let rights = agent.map_or_else(|| directory.agent(DEFAULT_AGENT), Ok)?;
        if directory.standing_behind(&rights.id).any(|agent| agent.disabled) {
            return Err(Error::forbidden("an admin has disabled this agent", ReasonCode::Disabled)
                .about(resource(&rights.id)));
        }
        let mut through = session.clone();
        through.agent = Some(rights.id.clone());
        let held = through.domains(directory);
        let mut domains = BTreeSet::from_iter(held.names());
        if held == Domains::all() {
            domains.extend(
                access
                    .documents()
                    .flat_map(|document| document.entry().governance.domain_groups())
                    .flatten(),
            );
        }
        // Clients ask for scopes of their own, such as `openid`. The user sees what is granted.
        let words = self.request.scope.as_deref().unwrap_or_default().split_whitespace();
        let asked: Vec<Pattern> = words.filter_map(|word| word.parse().ok()).collect();
        let mut capabilities = through.capabilities(directory);
        capabilities
            .retain(|&one| asked.is_empty() || asked.iter().any(|pattern| pattern.matches(one)));
        let host = |url: &Url| url.host_str().map(str::to_owned);
        let published = Url::parse(&self.client.id)
            .ok()
            .filter(|_| metadata_document::is_address(&self.client.id));
        Ok(Consent {
            client_name: self.client.name.clone(),
            is_vetted: self.client.agent.is_some(),
            publisher: published.as_ref().and_then(host),
            agent: agent.map(|agent| agent.name.clone()),
            redirect_scheme: self.redirect.scheme().into(),
            redirect_host: host(&self.redirect)
                .filter(|_| self.redirect.scheme() == "https" && !is_loopback(&self.redirect)),
            domains: domains.into_iter().filter(|&name| name != PUBLIC_DOMAIN).cloned().collect(),
            capabilities,
        })
    }
}

impl Engine {
    pub async fn consent(
        &self,
        session: &Session,
        site: &str,
        request: &AuthorizationRequest,
    ) -> Result<Asked> {
        let event = || Event::new(session, "oauth.ask");
        self.audited(event(), async {
            let checked = self.checked(session, site, request).await?;
            if let Err(error) = checked.binding() {
                return Ok(Asked::Redirect(checked.failure(&error)));
            }
            let consent = checked.consent(&*self.access(session).await?, session)?;
            self.recorder.record(vec![event().returning(&consent)?]).await?;
            Ok(Asked::Consent(Box::new(consent)))
        })
        .await
    }

    /// Takes the user's answer, and gives the address to send them to. No choice is a refusal.
    pub async fn authorize(
        &self,
        session: &Session,
        site: &str,
        request: &AuthorizationRequest,
        choice: Option<Choice>,
    ) -> Result<String> {
        let event = || Event::new(session, "oauth.consent");
        self.audited(event(), async {
            let checked = self.checked(session, site, request).await?;
            let (binding, client) = (checked.binding()?, &checked.client);
            let event = event().detail("client", &client.name);
            let Some(choice) = choice else {
                self.recorder
                    .record(vec![event.about([resource(&client.id)]).denied("declined")])
                    .await?;
                return Ok(checked.answer(&[("error", "access_denied")]));
            };
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let capabilities =
                &choice.capabilities & &checked.consent(&access, session)?.capabilities;
            if capabilities.is_empty() {
                return Err(Error::invalid("tick at least one thing that the agent may do"));
            }
            let agent = match checked.agent(&access) {
                Some(agent) => agent.id.clone(),
                None => {
                    // The suffix keeps it from passing for an agent that an admin made.
                    let name = format!(
                        "{}-{}",
                        plain_name(&client.name, "client"),
                        hex::encode(random_bytes::<3>())
                    );
                    let agent = Agent {
                        client_id: Some(client.id.clone()),
                        ..Agent::new(name, Domains::all())
                    };
                    agent.store(&mut write).await?;
                    write.record(
                        Event::new(session, "agent.add")
                            .about([resource(&agent.id)])
                            .json_detail("after", &agent)?,
                    );
                    agent.id
                }
            };
            let record = Record {
                state: SessionState::Draft,
                client: Some(client.id.clone()),
                expires: Some(now() + CODE_SECONDS),
                terms: Terms {
                    domains: Some(choice.domains.meet(&access.user().domains)),
                    capabilities: CapabilityPolicy::only(capabilities),
                    ..Terms::default()
                },
                ..Record::new(Means::Consent, session.user.clone(), Some(agent.clone()))
            };
            record.open(&mut write).await?;
            let code =
                Purpose::Code.issue(&mut write, &record, &serde_json::to_string(&binding)?).await?;
            let event = event.about([resource(&agent), resource(&record.id)]);
            write.commit(vec![event.json_detail("terms", &record.terms)?]).await?;
            Ok(checked.answer(&[("code", &code)]))
        })
        .await
    }
}
