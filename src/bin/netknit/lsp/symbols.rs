//! The outline of a file, and the search for a definition by its name.
#![expect(deprecated, reason = "a symbol cannot be built without its old field `deprecated`")]

use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind,
    WorkspaceSymbolParams, WorkspaceSymbolResponse,
};
use netknit::unstable::index::{Kind, Section};

use super::Answer;
use super::analysis::File;
use super::lookup::fits;
use super::workspace::Workspace;

/// The most results of a search.
const MAX_FOUND: usize = 1000;

fn symbol_kind(kind: Kind) -> SymbolKind {
    match kind {
        Kind::Agent | Kind::Function => SymbolKind::FUNCTION,
        Kind::Constant => SymbolKind::CONSTANT,
        Kind::Constructor => SymbolKind::CONSTRUCTOR,
        Kind::Type => SymbolKind::ENUM,
        _ => SymbolKind::VARIABLE,
    }
}

fn tree(file: &File, section: &Section) -> DocumentSymbol {
    DocumentSymbol {
        name: section.title.clone(),
        detail: None,
        kind: symbol_kind(section.kind),
        tags: None,
        deprecated: None,
        range: file.range(section.extent),
        selection_range: file.range(section.head),
        children: (!section.parts.is_empty())
            .then(|| section.parts.iter().map(|part| tree(file, part)).collect()),
    }
}

/// Each section and each part, with the section that holds it.
fn rows(outline: &[Section]) -> impl Iterator<Item = (&Section, Option<&Section>)> {
    outline.iter().flat_map(|whole| {
        [(whole, None)].into_iter().chain(whole.parts.iter().map(move |part| (part, Some(whole))))
    })
}

fn row(file: &File, (section, holder): (&Section, Option<&Section>)) -> SymbolInformation {
    SymbolInformation {
        name: section.title.clone(),
        kind: symbol_kind(section.kind),
        tags: None,
        deprecated: None,
        location: Location::new(file.uri.clone(), file.range(section.extent)),
        container_name: holder.map(|holder| holder.title.clone()),
    }
}

pub fn nested(
    workspace: &mut Workspace,
    params: DocumentSymbolParams,
) -> Answer<Option<DocumentSymbolResponse>> {
    Ok(workspace.analysis(&params.text_document.uri).map(|analysis| {
        Vec::from_iter(analysis.index.outline.iter().map(|section| tree(analysis.root(), section))).into()
    }))
}

pub fn flat(
    workspace: &mut Workspace,
    params: DocumentSymbolParams,
) -> Answer<Option<DocumentSymbolResponse>> {
    Ok(workspace.analysis(&params.text_document.uri).map(|analysis| {
        Vec::from_iter(rows(&analysis.index.outline).map(|found| row(analysis.root(), found))).into()
    }))
}

pub fn search(
    workspace: &mut Workspace,
    params: WorkspaceSymbolParams,
) -> Answer<Option<WorkspaceSymbolResponse>> {
    let analyses: Vec<_> = workspace.files().iter().filter_map(|(id, _)| workspace.analyse(id)).collect();
    let all = analyses
        .iter()
        .flat_map(|analysis| rows(&analysis.index.outline).map(|found| (analysis.root(), found)));
    let mut found: Vec<_> = all.filter(|(_, (section, _))| fits(&params.query, &section.title)).collect();
    found.sort_by_key(|(_, (section, _))| (!section.title.starts_with(&params.query), section.title.len()));
    let found = found.into_iter().take(MAX_FOUND).map(|(file, found)| row(file, found));
    Ok(Some(WorkspaceSymbolResponse::Flat(found.collect())))
}
