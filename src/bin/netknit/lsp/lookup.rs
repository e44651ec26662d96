//! What is under the cursor, and what can be written there.

use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, CompletionParams, CompletionResponse, Documentation,
    GotoDefinitionParams, GotoDefinitionResponse, Hover, HoverContents, HoverParams, Location, MarkupContent,
    MarkupKind, Range, TextEdit,
};
use netknit::unstable::index::{Kind, Name, Reach};
use netknit::unstable::real_path;

use super::Answer;
use super::analysis::Analysis;
use super::workspace::{FileId, Workspace};

/// The most lines of an agent's rules in a hover.
const MAX_LINES: usize = 40;
/// The most completions in one answer. The editor asks again as more is typed.
const MAX_COMPLETIONS: usize = 1000;

pub fn hover(workspace: &mut Workspace, params: HoverParams) -> Answer<Option<Hover>> {
    Ok(workspace.cursor(&params.text_document_position_params).and_then(|(analysis, offset)| {
        let (name, span) = analysis.index.name_at(&analysis.root().source, offset)?;
        let contents = HoverContents::Markup(markdown(describe(&analysis, &analysis.index.names[name])));
        Some(Hover { contents, range: Some(analysis.root().range(span)) })
    }))
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

/// A name's comment and type, then its rules or its entry in the manual.
fn describe(analysis: &Analysis, name: &Name) -> String {
    let code = |text: &str| fenced(analysis.language.about().name, text);
    let first =
        name.definitions.first().filter(|_| name.reach == Reach::Program && name.kind != Kind::Constructor);
    let comment =
        first.and_then(|&span| Some(analysis.index.comment_above(&analysis.file(span)?.source, span)));
    let mut parts = vec![match analysis.index.signatures(&[name]).remove(0) {
        Some(signature) => code(&format!("{}{signature}", comment.unwrap_or_default())),
        None => format!(
            "{}\n\n{}",
            code(&format!("{}{}", comment.unwrap_or_default(), name.spelling)),
            what(name)
        ),
    }];
    let statements = name.statements.iter().filter_map(|&span| Some(analysis.file(span)?.source.slice(span)));
    let lines: Vec<_> = statements.flat_map(str::lines).collect();
    parts.extend((!lines.is_empty()).then(|| code(&lines[..lines.len().min(MAX_LINES)].join("\n"))));
    parts.extend((lines.len() > MAX_LINES).then(|| format!("and {} more lines", lines.len() - MAX_LINES)));
    parts.extend(name.manual.clone());
    parts.join("\n\n")
}

/// The fence is longer than any in the text, so that a comment cannot become Markdown.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}netknit-{language}\n{text}\n{fence}")
}

/// What to say of a name that has no type.
fn what(name: &Name) -> &'static str {
    match name.kind {
        Kind::Agent if name.reach == Reach::Given => "built-in agent",
        Kind::Agent => "agent",
        Kind::Constant => "constant",
        Kind::Port => "port",
        Kind::Wire => "wire",
        Kind::Number => "local number",
        Kind::OpenName => "open name",
        Kind::Variable if name.definitions.is_empty() => "free variable",
        Kind::Variable => "variable",
        Kind::Function => "function",
        Kind::Constructor => "constructor",
        Kind::Type => "type",
        Kind::Field => "field",
        Kind::Keyword => "keyword",
    }
}

pub fn definition(
    workspace: &mut Workspace,
    params: GotoDefinitionParams,
) -> Answer<Option<GotoDefinitionResponse>> {
    let Some((analysis, offset)) = workspace.cursor(&params.text_document_position_params) else {
        return Ok(None);
    };
    let (source, index) = (&analysis.root().source, &analysis.index);
    if let Some(link) = index.links.iter().find(|link| link.span.contains(source.span(offset, offset))) {
        let id = FileId::Path(real_path(&link.path));
        let file = analysis.files.iter().find(|file| file.id == id);
        return Ok(file.map(|file| vec![Location::new(file.uri.clone(), Range::default())].into()));
    }
    let found = index.name_at(source, offset).map(|(name, _)| &index.names[name]);
    Ok(found.and_then(|name| {
        // An agent without rules, or a constructor without a declaration, comes about by its first use.
        let first = name.uses.first().filter(|_| name.definitions.is_empty() && name.reach == Reach::Program);
        let places: Vec<_> =
            name.definitions.iter().chain(first).filter_map(|&span| analysis.location(span)).collect();
        (!places.is_empty()).then(|| places.into())
    }))
}

pub fn completion(workspace: &mut Workspace, params: CompletionParams) -> Answer<Option<CompletionResponse>> {
    let Some((analysis, offset)) = workspace.cursor(&params.text_document_position) else { return Ok(None) };
    let root = analysis.root();
    let (word, mut names) = analysis.index.complete(&root.source, offset);
    let typed = root.source.slice(word);
    // The dot of `\x.` asks for nothing.
    let is_triggered = params.context.is_some_and(|context| context.trigger_character.is_some());
    names.retain(|name| !(is_triggered && typed.is_empty()) || name.kind == Kind::Field);
    let qualifier = typed.rfind(['.', '@']).map_or("", |at| &typed[..=at]);
    names.retain(|name| name.spelling.starts_with(qualifier));
    let is_incomplete = names.len() > MAX_COMPLETIONS;
    if is_incomplete {
        names.retain(|name| fits(typed, &name.spelling));
        names.sort_by_key(|name| !name.spelling.starts_with(typed));
    }
    let range = root.range(word);
    names.truncate(MAX_COMPLETIONS);
    let item = |(rank, (name, signature)): (usize, (&&Name, Option<String>))| CompletionItem {
        label: name.spelling.clone(),
        kind: Some(completion_kind(name.kind)),
        detail: Some(signature.unwrap_or_else(|| what(name).into())),
        documentation: name.manual.clone().map(markdown).map(Documentation::MarkupContent),
        sort_text: Some(format!("{rank:04}")),
        text_edit: Some(TextEdit::new(range, name.spelling.clone()).into()),
        ..Default::default()
    };
    let items = names.iter().zip(analysis.index.signatures(&names)).enumerate().map(item).collect();
    Ok(Some(CompletionList { is_incomplete, items }.into()))
}

/// Whether a name has the letters that were typed, in order and in any case.
pub fn fits(typed: &str, name: &str) -> bool {
    let mut letters = name.chars().flat_map(char::to_lowercase);
    typed.chars().flat_map(char::to_lowercase).all(|wanted| letters.any(|letter| letter == wanted))
}

fn completion_kind(kind: Kind) -> CompletionItemKind {
    match kind {
        Kind::Agent | Kind::Function => CompletionItemKind::FUNCTION,
        Kind::Constant => CompletionItemKind::CONSTANT,
        Kind::Constructor => CompletionItemKind::CONSTRUCTOR,
        Kind::Type => CompletionItemKind::ENUM,
        Kind::Field => CompletionItemKind::FIELD,
        Kind::Keyword => CompletionItemKind::KEYWORD,
        Kind::Port | Kind::Wire | Kind::Number | Kind::OpenName | Kind::Variable => {
            CompletionItemKind::VARIABLE
        }
    }
}
