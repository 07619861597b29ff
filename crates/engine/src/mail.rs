//! Sends plain mail through the SMTP server of the settings.

use std::time::Duration;

use lettre::message::Mailbox;
use lettre::message::header::ContentType;
use lettre::{Message, SmtpTransport, Transport};
use url::Url;

use crate::engine::blocking;
use crate::{Code, Engine, Error, Result, Settings, is_loopback};

const TIMEOUT: Duration = Duration::from_secs(20);

/// The bare address, in lower case. It may come with a name, as `Name <address>`.
pub(crate) fn address(text: &str) -> Result<String> {
    let mailbox = Some(text.trim())
        .filter(|text| text.len() <= 500)
        .and_then(|text| text.parse::<Mailbox>().ok());
    let mailbox = mailbox.ok_or_else(|| Error::invalid("that is not an email address"))?;
    Ok(mailbox.email.to_string().to_lowercase())
}

impl Settings {
    /// No error repeats the URL, which may hold a password.
    pub(crate) fn mailer(&self) -> Result<Option<(SmtpTransport, Mailbox)>> {
        let Some(text) = &self.smtp_url else { return Ok(None) };
        let misspelt = || {
            Error::invalid("smtp_url is not the address of a mail server")
                .with_help("write smtps://USER:PASSWORD@HOST, or smtp://USER:PASSWORD@HOST:587")
        };
        let mut url =
            Url::parse(text).ok().filter(|url| url.query().is_none()).ok_or_else(misspelt)?;
        // A code must not cross a network in the clear.
        let host = url.host_str().ok_or_else(misspelt)?;
        if url.scheme() == "smtp"
            && !Url::parse(&format!("http://{host}")).is_ok_and(|url| is_loopback(&url))
        {
            url.set_query(Some("tls=required"));
        }
        let transport = SmtpTransport::from_url(url.as_str()).map_err(|_| misspelt())?;
        let from = self.mail_from.as_ref().and_then(|text| text.parse().ok());
        let from =
            from.ok_or_else(|| Error::invalid("smtp_url needs an email address in mail_from"))?;
        Ok(Some((transport.timeout(Some(TIMEOUT)).build(), from)))
    }
}

impl Engine {
    pub(crate) fn require_mail(&self) -> Result<(SmtpTransport, Mailbox)> {
        self.settings.mailer()?.ok_or_else(|| {
            Error::request(Code::Conflict, "this server has no mail server to send codes through")
                .with_help("use a passcode, or have smtp_url and mail_from set in vouchsafe.toml")
        })
    }

    pub(crate) async fn send_mail(&self, to: &str, subject: &str, text: String) -> Result<()> {
        let (transport, from) = self.require_mail()?;
        let id = format!("<{}@{}>", crate::secret::new_secret(), from.email.domain());
        let to = to.parse().map_err(|_| Error::invalid("that is not an email address"))?;
        let message = Message::builder().message_id(Some(id)).from(from).to(to).subject(subject);
        let message = message
            .header(ContentType::TEXT_PLAIN)
            .body(text)
            .map_err(|error| Error::Internal(error.to_string()))?;
        blocking(move || {
            transport.send(&message).map(drop).map_err(|error| {
                // A server's reply may quote the address.
                match error.status() {
                    Some(status) => {
                        tracing::error!("the mail server refused a message with {status}")
                    }
                    None => tracing::error!("the mail server cannot be reached: {error}"),
                }
                Error::request(Code::Unavailable, "the email could not be sent")
                    .with_help("try again, or tell the link's sender")
            })
        })
        .await
    }
}
