//! A tree of elements. Text is only ever text in it, so nothing that a page says can become markup.

use std::fmt::{self, Display, Write};

use serde::{Deserialize, Serialize};

const VOID: [&str; 5] = ["br", "hr", "img", "link", "wbr"];

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Node {
    Text(String),
    Element(Element),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Element {
    pub tag: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Node>,
}

pub(super) fn element(tag: &str) -> Element {
    Element { tag: tag.to_owned(), attributes: Vec::new(), children: Vec::new() }
}

impl Element {
    pub fn set(mut self, name: &str, value: impl Display) -> Self {
        self.attributes.push((name.to_owned(), value.to_string()));
        self
    }

    pub fn set_if(self, name: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |element, value| element.set(name, value))
    }

    pub fn class(self, names: &str) -> Self {
        self.set("class", names)
    }

    pub fn holding(mut self, children: impl IntoIterator<Item = impl Into<Node>>) -> Self {
        self.children.extend(children.into_iter().map(Into::into));
        self
    }

    pub fn with(self, child: impl Into<Node>) -> Self {
        self.holding([child])
    }

    /// As a whole XML file.
    pub fn to_file(&self) -> String {
        let doctype = if self.tag == "html" { "<!DOCTYPE html>\n" } else { "" };
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{doctype}{self}\n")
    }
}

impl Node {
    pub fn text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Element(element) => element.children.iter().map(Self::text).collect(),
        }
    }
}

impl From<Element> for Node {
    fn from(element: Element) -> Self {
        Self::Element(element)
    }
}

impl From<String> for Node {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Node {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// As XML that is also HTML.
impl Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}", self.tag)?;
        for (name, value) in &self.attributes {
            write!(f, " {name}=\"{}\"", Escaped(value))?;
        }
        if self.children.is_empty() && VOID.contains(&self.tag.as_str()) {
            return f.write_str("/>");
        }
        f.write_char('>')?;
        for child in &self.children {
            match child {
                Node::Text(text) => Escaped(text).fmt(f)?,
                Node::Element(element) => element.fmt(f)?,
            }
        }
        write!(f, "</{}>", self.tag)
    }
}

struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            // XML has no way to write these.
            '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}' => Ok(()),
            _ => f.write_char(letter),
        })
    }
}
