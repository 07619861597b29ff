//! What the provider says of someone, and the rights that follow from it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{GroupRights, ProviderSettings};
use crate::accounts::{Domains, Role, User};
use crate::{Classification, Error, ReasonCode, Result};

/// Their names are settings, so they have no fixed type.
#[derive(Deserialize)]
pub(super) struct Claims(Map<String, Value>);

/// A field that no setting maps is `None`, and is left to the admins here.
#[derive(Debug, Serialize)]
pub(super) struct Rights {
    role: Option<Role>,
    pub(super) domains: Option<Domains>,
    clearance: Option<Classification>,
}

impl Claims {
    /// By its whole name, or by a path such as `realm_access.roles`.
    fn get(&self, name: &str) -> Option<&Value> {
        let mut path = name.split('.');
        self.0.get(name).or_else(|| {
            path.next()
                .and_then(|first| path.try_fold(self.0.get(first)?, |value, key| value.get(key)))
        })
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_str().filter(|text| !text.is_empty() && !text.contains('\0'))
    }

    /// A list, or one string.
    pub(super) fn texts(&self, name: Option<&str>) -> Vec<&str> {
        let value = name.and_then(|name| self.get(name));
        let items = value.map_or(&[][..], |value| {
            value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
        });
        items.iter().filter_map(Value::as_str).collect()
    }

    pub(super) fn time(&self, name: &str) -> i64 {
        self.get(name).and_then(Value::as_f64).map_or(0, |seconds| seconds as i64)
    }

    /// Anyone can claim an address that the provider has not checked.
    pub(super) fn verified_email(&self) -> Option<&str> {
        self.text("email").filter(|_| self.get("email_verified") == Some(&Value::Bool(true)))
    }

    /// Takes from `more` what these lack.
    pub(super) fn fill_from(&mut self, more: Self) {
        for (name, value) in more.0 {
            self.0.entry(name).or_insert(value);
        }
    }

    pub(super) fn rights(&self, settings: &ProviderSettings) -> Result<Rights> {
        let refuse = |message: String| Error::forbidden(message, ReasonCode::ProviderRefused);
        let groups = self.texts(Some(settings.groups_claim.as_deref().unwrap_or("groups")));
        let required = &settings.required_groups;
        if !required.is_empty() && !required.iter().any(|name| groups.contains(&name.as_str())) {
            return Err(refuse(
                "your account is in none of the groups that may use this server".into(),
            ));
        }
        let own = || groups.iter().filter_map(|&name| settings.groups.get(name));
        let is_mapped = |claim: &Option<String>, sets: fn(&GroupRights) -> bool| {
            claim.is_some() || settings.groups.values().any(sets)
        };
        let unreadable = |error| refuse(format!("the provider's claims cannot be read: {error}"));

        // A list of roles has those of other applications too.
        let roles = self
            .texts(settings.role_claim.as_deref())
            .into_iter()
            .filter_map(|role| role.parse().ok());
        let role = roles.chain(own().filter_map(|group| group.role)).max();
        let levels = self.texts(settings.clearance_claim.as_deref()).into_iter().map(str::parse);
        let levels: Vec<Classification> = levels.collect::<Result<_, _>>().map_err(unreadable)?;
        let clearance = levels.into_iter().chain(own().filter_map(|group| group.clearance)).max();
        let mut names = self.texts(settings.domains_claim.as_deref());
        names.extend(
            own().flat_map(|group| &group.domains).flat_map(Domains::names).map(String::as_str),
        );
        let domains = names.join(",").parse().map_err(unreadable)?;
        Ok(Rights {
            role: is_mapped(&settings.role_claim, |group| group.role.is_some())
                .then(|| role.unwrap_or(Role::Reader)),
            domains: is_mapped(&settings.domains_claim, |group| group.domains.is_some())
                .then_some(domains),
            clearance: is_mapped(&settings.clearance_claim, |group| group.clearance.is_some())
                .then(|| clearance.unwrap_or(Classification::Internal)),
        })
    }
}

impl Rights {
    pub(super) fn given_to(self, user: User) -> User {
        User {
            role: self.role.unwrap_or(user.role),
            clearance: self.clearance.unwrap_or(user.clearance),
            domains: self.domains.unwrap_or(user.domains),
            ..user
        }
    }
}
