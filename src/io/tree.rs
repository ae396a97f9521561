//! JSON, YAML and XML, read into one kind of tree, with limits on its depth and size.
//!
//! XML is read as OpenCV writes it: elements named `_` are the items of a list, and text is numbers or a string.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser, ScalarStyle};
use serde_json::{Map, Value};

/// The deepest nesting of lists and sections.
pub(crate) const MAX_DEPTH: usize = 32;
/// The most values that YAML's anchors and aliases may copy.
const MAX_COPIES: usize = 100_000;

/// Reads whichever of the three `text` is. An error is the reason why it is none.
pub(crate) fn parse(text: &str) -> Result<Value, String> {
    let start = text.trim_start();
    if start.starts_with('<') {
        return xml(start);
    }
    if !start.starts_with(['{', '[', '/']) {
        return yaml(text);
    }
    match serde_json::from_str(text) {
        Ok(tree) if depth(&tree) > MAX_DEPTH => Err(too_deep()),
        Ok(tree) => Ok(tree),
        // YAML holds JSON, and also what people and OpenCV write as JSON: `1.`, NaN, and trailing commas.
        Err(error) => {
            let lines = text.lines().map(|line| if line.trim_start().starts_with("//") { "" } else { line });
            let loose = yaml(&Vec::from_iter(lines).join("\n"));
            loose.map_err(
                |reason| if reason == too_deep() { reason } else { format!("this is not valid JSON: {error}") },
            )
        }
    }
}

fn too_deep() -> String {
    format!("it is nested past the limit of {MAX_DEPTH} levels")
}

fn children(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten().chain(value.as_object().into_iter().flat_map(Map::values))
}

fn depth(value: &Value) -> usize {
    children(value).map(|child| 1 + depth(child)).max().unwrap_or(0)
}

/// The number of values in a tree, with a long string counting as several.
fn weight(value: &Value) -> usize {
    let keys = value.as_object().into_iter().flat_map(Map::keys);
    let letters: usize = keys.map(String::as_str).chain(value.as_str()).map(str::len).sum();
    1 + letters / 32 + children(value).map(weight).sum::<usize>()
}

/// A word without quotes. What is no finite number stays text.
fn scalar(word: &str) -> Value {
    match word {
        "" | "~" | "null" => Value::Null,
        "true" | "True" => true.into(),
        "false" | "False" => false.into(),
        _ => word.parse().ok().and_then(serde_json::Number::from_f64).map_or_else(|| word.into(), Value::Number),
    }
}

/// The documents of a file are merged, so that two files can be joined into one.
fn yaml(text: &str) -> Result<Value, String> {
    // OpenCV's `%YAML:1.0` is no directive that YAML knows. It also leaves out the `---` that has to follow one.
    let lines = Vec::from_iter(text.lines().map(|line| if line.starts_with("%YAML") { "---" } else { line }));
    let read = |text: &str| Yaml { parser: Parser::new_from_str(text), anchors: HashMap::new(), copies: 0 }.documents();
    let text = lines.join("\n");
    read(&text).or_else(|reason| read(&loosened(&text)).map_err(|_| reason))
}

/// Mends what YAML forbids and people write: tabs, no-break spaces, and a list in brackets at any indentation.
fn loosened(text: &str) -> String {
    let text = text.replace('\t', "    ").replace('\u{a0}', " ");
    let mut joined = String::new();
    let mut open = 0;
    for line in text.lines() {
        let line = line.split_once('#').map_or(line, |(before, _)| before);
        open = (open + line.matches('[').count()).saturating_sub(line.matches(']').count());
        joined.push_str(line);
        joined.push(if open > 0 { ' ' } else { '\n' });
    }
    joined
}

struct Yaml<'a> {
    parser: Parser<'a, saphyr_parser::StrInput<'a>>,
    anchors: HashMap<usize, Value>,
    copies: usize,
}

impl<'a> Yaml<'a> {
    fn next(&mut self) -> Result<Event<'a>, String> {
        match self.parser.next_event() {
            Some(Ok((event, _))) => Ok(event),
            Some(Err(error)) if error.info().contains("recursion") => Err(too_deep()),
            Some(Err(error)) => Err(format!("line {} is not valid YAML: {}", error.marker().line(), error.info())),
            None => Ok(Event::StreamEnd),
        }
    }

    fn documents(mut self) -> Result<Value, String> {
        let mut merged = Value::Null;
        loop {
            match self.next()? {
                Event::StreamEnd => return Ok(merged),
                Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd => {}
                first => match (&mut merged, self.value(first, 0)?) {
                    (Value::Object(known), Value::Object(more)) => more.into_iter().try_for_each(|(key, value)| {
                        // Later messages of a ROS topic repeat the first, with another time.
                        if key == "header" { Ok(()) } else { insert(known, key, value) }
                    })?,
                    (Value::Object(_), _) | (_, Value::Null) => {}
                    (_, document) => merged = document,
                },
            }
        }
    }

    /// The value that starts with `first`, which lies inside `level` others.
    fn value(&mut self, first: Event<'a>, level: usize) -> Result<Value, String> {
        if level > MAX_DEPTH {
            return Err(too_deep());
        }
        let (value, anchor) = match first {
            Event::Scalar(text, ScalarStyle::Plain, anchor, _) => (scalar(&text), anchor),
            Event::Scalar(text, _, anchor, _) => (text.into_owned().into(), anchor),
            Event::SequenceStart(anchor, _) => (self.list(level + 1)?, anchor),
            Event::MappingStart(anchor, _) => (self.section(level + 1)?, anchor),
            Event::Alias(anchor) => {
                let value = self.anchors.get(&anchor).cloned().unwrap_or_default();
                self.count_copy(&value)?;
                return if level + depth(&value) > MAX_DEPTH { Err(too_deep()) } else { Ok(value) };
            }
            _ => return Err("the YAML is cut short".into()),
        };
        if anchor > 0 {
            self.count_copy(&value)?;
            self.anchors.insert(anchor, value.clone());
        }
        Ok(value)
    }

    fn count_copy(&mut self, value: &Value) -> Result<(), String> {
        self.copies += weight(value);
        if self.copies > MAX_COPIES {
            Err(format!("its aliases are past the limit of {MAX_COPIES} values"))
        } else {
            Ok(())
        }
    }

    fn list(&mut self, level: usize) -> Result<Value, String> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => return Ok(items.into()),
                first => items.push(self.value(first, level)?),
            }
        }
    }

    fn section(&mut self, level: usize) -> Result<Value, String> {
        let mut entries = Map::new();
        loop {
            let key = match self.next()? {
                Event::MappingEnd => break,
                Event::Scalar(text, ..) => text.into_owned(),
                first => self.value(first, level)?.to_string(),
            };
            let first = self.next()?;
            insert(&mut entries, key, self.value(first, level)?)?;
        }
        if let Some(Value::Object(mut inherited)) = entries.remove("<<") {
            inherited.append(&mut entries);
            return Ok(inherited.into());
        }
        Ok(entries.into())
    }
}

/// Of two different matrices under one key, either could be the one that was meant. Of two words, the first stands.
fn insert(entries: &mut Map<String, Value>, key: String, value: Value) -> Result<(), String> {
    let known = entries.entry(&key).or_insert_with(|| value.clone());
    let is_clash = *known != value && (value.is_array() || value.is_object());
    if is_clash { Err(format!("{} is given twice, with different values", super::table::quoted(&key))) } else { Ok(()) }
}

fn xml(text: &str) -> Result<Value, String> {
    if xml_depth(text) > MAX_DEPTH {
        return Err(too_deep());
    }
    let document = roxmltree::Document::parse(text).map_err(|error| format!("this is not valid XML: {error}"))?;
    Ok(element(document.root_element()))
}

/// How deep the elements go. The parser recurses for each, so this is found first.
fn xml_depth(mut text: &str) -> usize {
    const WITHOUT_ELEMENTS: [[&str; 2]; 3] = [["!--", "-->"], ["![CDATA[", "]]>"], ["?", "?>"]];
    let mut level = 0_usize;
    let mut deepest = 0;
    while let Some((_, tag)) = text.split_once('<') {
        if let Some((inside, end)) =
            WITHOUT_ELEMENTS.iter().find_map(|[start, end]| Some((tag.strip_prefix(start)?, end)))
        {
            text = inside.split_once(end).map_or("", |(_, rest)| rest);
            continue;
        }
        let mut quote = None;
        let is_end = |letter: char| {
            match quote {
                None if letter == '"' || letter == '\'' => quote = Some(letter),
                Some(open) if letter == open => quote = None,
                _ => {}
            }
            quote.is_none() && letter == '>'
        };
        let (inside, rest) = tag.split_once(is_end).unwrap_or((tag, ""));
        if inside.starts_with('/') {
            level = level.saturating_sub(1);
        } else if !inside.ends_with('/') {
            level += 1;
        }
        deepest = deepest.max(level);
        text = rest;
    }
    deepest
}

fn element(node: roxmltree::Node<'_, '_>) -> Value {
    let children = || node.children().filter(roxmltree::Node::is_element);
    if children().next().is_none() {
        let text = String::from_iter(node.children().filter(|child| child.is_text()).filter_map(|child| child.text()));
        let words = Vec::from_iter(text.split_whitespace().map(scalar));
        let is_list = words.len() > 1 && words.iter().any(Value::is_number);
        return if is_list { words.into() } else { scalar(text.trim().trim_matches('"')) };
    }
    if children().all(|child| child.has_tag_name("_")) {
        return children().map(element).collect();
    }
    children().map(|child| (child.tag_name().name(), element(child))).collect()
}
