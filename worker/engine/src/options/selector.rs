//! Finds what is wrong with a CSS selector where there is no browser to ask. Chrome still judges those that pass.

/// What people bring from jQuery, Playwright and filter lists, and CSS does not have.
const FOREIGN: [&str; 19] = [
    "contains", "eq", "gt", "lt", "nth", "first", "last", "even", "odd", "visible", "hidden", "header", "input",
    "selected", "text", "has-text", "text-is", "xpath", "matches",
];
const MAX_DEPTH: usize = 32;

pub(super) fn is_well_formed(selector: &str) -> bool {
    let mut reader = Reader(selector);
    reader.list(0).is_some() && reader.0.is_empty()
}

/// Holds what is still to be read. Each method gives None at a fault.
struct Reader<'a>(&'a str);

impl<'a> Reader<'a> {
    fn eat(&mut self, start: &str) -> bool {
        self.0.strip_prefix(start).map(|rest| self.0 = rest).is_some()
    }

    fn skip_space(&mut self) {
        self.0 = self.0.trim_ascii_start();
        while let Some((_, rest)) = self.0.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            self.0 = rest.trim_ascii_start();
        }
    }

    fn list(&mut self, depth: usize) -> Option<()> {
        self.skip_space();
        loop {
            self.compound(depth)?;
            self.skip_space();
            if self.0.is_empty() || self.0.starts_with(')') {
                return Some(());
            }
            _ = [",", ">", "+", "~"].into_iter().any(|joint| self.eat(joint));
            self.skip_space();
        }
    }

    fn compound(&mut self, depth: usize) -> Option<()> {
        let before = self.0.len();
        _ = self.eat("*|") || self.eat("|");
        _ = self.eat("*") || self.eat("&") || self.name().is_some();
        loop {
            if self.eat(".") || self.eat("#") {
                self.name()?;
            } else if self.eat("[") {
                self.attribute()?;
            } else if self.eat("::") || self.eat(":") {
                self.pseudo(depth)?;
            } else {
                return (self.0.len() < before).then_some(());
            }
        }
    }

    fn name(&mut self) -> Option<&'a str> {
        let (start, mut letters) = (self.0, self.0.char_indices().peekable());
        if start.strip_prefix('-').unwrap_or(start).starts_with(|first: char| first.is_ascii_digit()) {
            return None;
        }
        while let Some((_, letter)) = letters
            .next_if(|(_, letter)| letter.is_ascii_alphanumeric() || "-_\\".contains(*letter) || !letter.is_ascii())
        {
            if letter == '\\' && letters.next()?.1.is_ascii_hexdigit() {
                (0..5).for_each(|_| _ = letters.next_if(|(_, digit)| digit.is_ascii_hexdigit()));
                letters.next_if(|(_, space)| *space == ' ');
            }
        }
        let name;
        (name, self.0) = start.split_at(letters.peek().map_or(start.len(), |(at, _)| *at));
        (!name.is_empty()).then_some(name)
    }

    fn string(&mut self) -> Option<()> {
        let mut letters = self.0.chars();
        let quote = letters.next().filter(|quote| matches!(quote, '"' | '\''))?;
        loop {
            match letters.next()? {
                '\\' => _ = letters.next(),
                letter if letter == quote => break,
                _ => {}
            }
        }
        self.0 = letters.as_str();
        Some(())
    }

    fn attribute(&mut self) -> Option<()> {
        self.skip_space();
        _ = self.eat("*|") || self.eat("|");
        self.name()?;
        self.skip_space();
        if ["=", "~=", "|=", "^=", "$=", "*="].into_iter().any(|operator| self.eat(operator)) {
            self.skip_space();
            self.string().or_else(|| self.name().map(drop))?;
            self.skip_space();
            self.name();
            self.skip_space();
        }
        self.eat("]").then_some(())
    }

    fn pseudo(&mut self, depth: usize) -> Option<()> {
        let name = self.name()?.to_ascii_lowercase();
        (!FOREIGN.contains(&name.as_str()) && depth < MAX_DEPTH).then_some(())?;
        if !self.eat("(") {
            return Some(());
        }
        if matches!(name.as_str(), "not" | "has") {
            self.skip_space();
            _ = name == "has" && [">", "+", "~"].into_iter().any(|joint| self.eat(joint));
            self.list(depth + 1)?;
            return self.eat(")").then_some(());
        }
        let mut open = 1;
        while open > 0 {
            if self.string().is_none() {
                let mut letters = self.0.chars();
                match letters.next()? {
                    '(' => open += 1,
                    ')' => open -= 1,
                    '\\' => _ = letters.next(),
                    _ => {}
                }
                self.0 = letters.as_str();
            }
        }
        Some(())
    }
}

#[test]
fn slips_are_found_and_no_real_selector_is_refused() {
    for right in [
        "*",
        "a>b ,c ~ d",
        ".md\\:flex#\\31 0.é",
        "[a|='x]' i][b]",
        "li:nth-child(2n + 1 of .a)::before",
        "p:not(.a, :has(> img))",
        ":is(a, 1)",
    ] {
        assert!(is_well_formed(right), "{right}");
    }
    for wrong in [
        "",
        "div[",
        "a,",
        "> a",
        "a >> b",
        "..a",
        "#1",
        "[a=1]",
        "a)",
        "p:contains('x')",
        "//div",
        "a{color:red}",
        ":not(",
        "[a='b]",
    ] {
        assert!(!is_well_formed(wrong), "{wrong}");
    }
}
