//! Saved mail: one message, or an mbox of them.

use anyhow::{Context, Result};
use mail_parser::{Message, MessageParser, PartType};

use super::{Sink, html, prose::urls_in};

const HEADERS: [&str; 9] =
    ["from", "to", "subject", "date", "received", "return-path", "mime-version", "message-id", "content-type"];
/// Opening such a link would act in the reader's name.
const ACTS: [&str; 7] = ["unsubscribe", "unsub", "opt-out", "optout", "abmelden", "désinscri", "darse de baja"];

/// Its first lines are all headers, and several of them are mail's own.
pub(super) fn looks_like_mail(start: &str) -> bool {
    let head =
        start.lines().skip(usize::from(start.starts_with("From "))).take(500).take_while(|line| !line.is_empty());
    let names = head
        .filter(|line| !line.starts_with([' ', '\t']))
        .map(|line| line.split_once(':').map(|(name, _)| name.to_lowercase()));
    let names: Option<Vec<String>> =
        names.map(|name| name.filter(|name| !name.contains(' ') && !name.starts_with("http"))).collect();
    names.is_some_and(|names| HEADERS.iter().filter(|known| names.iter().any(|name| name == *known)).count() >= 3)
}

/// The parts declare their own encodings, so the `bytes` are read unless an editor has saved the whole `text` anew.
pub(super) fn read(bytes: &[u8], text: &str, sink: &mut Sink) -> Result<()> {
    sink.refuse_columns("mail")?;
    let is_as_sent = bytes.starts_with(&text.as_bytes()[..text.len().min(4)])
        && bytes.contains(&b'\n')
        && str::from_utf8(bytes).is_err();
    let declares_utf8 = text[..text.floor_char_boundary(100_000)].to_lowercase().contains("utf-8");
    let bytes = if is_as_sent && !declares_utf8 { bytes } else { text.as_bytes() };
    let is_mbox = bytes.starts_with(b"From ");
    let starts = (1..bytes.len()).filter(|at| is_mbox && bytes[at - 1] == b'\n' && bytes[*at..].starts_with(b"From "));
    let mut from = 0;
    for (to, number) in starts.chain([bytes.len()]).zip(1..) {
        let message = MessageParser::default().parse(&bytes[std::mem::replace(&mut from, to)..to]);
        read_message(&message.with_context(|| format!("message {number} cannot be read"))?, number, sink)?;
    }
    Ok(())
}

fn read_message(message: &Message, number: usize, sink: &mut Sink) -> Result<()> {
    let leaving = message.header_raw("List-Unsubscribe").unwrap_or_default().to_owned();
    let (leaving, mut refused) = (urls_in(&leaving), 0);
    let mut is_wanted = |link: &str| {
        let acts = ACTS.iter().any(|word| link.to_lowercase().contains(word))
            || leaving.iter().take(5).any(|url| link.split(' ').next() == Some(url));
        refused += usize::from(acts);
        !acts
    };
    for part in message.html_bodies() {
        match &part.body {
            PartType::Html(text) => html::read_links(text, &mut is_wanted, sink)?,
            PartType::Text(text) => {
                for line in text.lines() {
                    let mut urls = urls_in(line)
                        .into_iter()
                        .filter(|url| is_wanted(&format!("{url} {}", &line[..line.floor_char_boundary(200)])));
                    urls.try_for_each(|url| sink.add(("message", number), url, None))?;
                }
            }
            _ => {}
        }
    }
    (0..refused).for_each(|_| sink.skip("links to unsubscribe"));
    Ok(())
}
