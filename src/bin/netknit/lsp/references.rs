//! Every place of a name, in every program that can see it, and renaming.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use lsp_types::{
    DocumentHighlight, DocumentHighlightKind, DocumentHighlightParams, Location, PrepareRenameResponse,
    ReferenceParams, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};
use netknit::unstable::index::{Name, Reach};
use netknit::unstable::{SourceMap, Span};

use super::Answer;
use super::analysis::{Analysis, File};
use super::workspace::{FileId, Workspace};

/// A file and an offset, which are the same in every analysis.
type Place<'a> = (&'a FileId, usize);

/// One program, and those of its names that are the one sought.
struct View {
    analysis: Rc<Analysis>,
    names: Vec<usize>,
}

/// One place of a name.
struct Site<'a> {
    analysis: &'a Analysis,
    file: &'a File,
    name: usize,
    span: Span,
}

impl<'a> Site<'a> {
    fn place(&self) -> Place<'a> {
        (&self.file.id, self.file.source.range(self.span).start)
    }

    fn defines(&self) -> bool {
        self.analysis.index.names[self.name].definitions.contains(&self.span)
    }

    fn respelling(&self, new: &str) -> String {
        self.analysis.index.respelling(self.name, self.span, new)
    }
}

fn sites(analysis: &Analysis, name: usize) -> impl Iterator<Item = Site<'_>> {
    let site = move |span| Some(Site { analysis, file: analysis.file(span)?, name, span });
    analysis.index.names[name].places().filter_map(site)
}

/// Each place once, in order.
fn distinct(views: &[View]) -> BTreeMap<Place<'_>, Site<'_>> {
    let all = views.iter().flat_map(|view| view.names.iter().flat_map(|&name| sites(&view.analysis, name)));
    all.map(|site| (site.place(), site)).collect()
}

fn name_at(
    workspace: &mut Workspace,
    at: &TextDocumentPositionParams,
) -> Option<(Rc<Analysis>, usize, Span)> {
    let (analysis, offset) = workspace.cursor(at)?;
    let (name, span) = analysis.index.name_at(&analysis.root().source, offset)?;
    Some((analysis, name, span))
}

/// The programs that have a name. Two names are one if they share a place, directly or through others.
fn views(workspace: &mut Workspace, start: &Rc<Analysis>, name: usize) -> Vec<View> {
    let Name { spelling, reach, .. } = &start.index.names[name];
    let mut analyses = BTreeMap::from([(start.root().id.clone(), Rc::clone(start))]);
    let mut pending = if *reach == Reach::Local { vec![] } else { workspace.users(start.language) };
    pending.extend(start.files.iter().map(|file| file.id.clone()).filter(|_| *reach != Reach::Local));
    // A file that is used is a program too, with its own final expression.
    while let Some(id) = pending.pop() {
        if !analyses.contains_key(&id)
            && let Some(analysis) = workspace.analyse(&id)
        {
            pending.extend(analysis.files.iter().map(|file| file.id.clone()));
            analyses.insert(id, analysis);
        }
    }
    let namesakes = analyses.values().enumerate().flat_map(|(view, analysis)| {
        let names = analysis.index.names.iter().enumerate();
        names.filter(|(_, other)| other.spelling == *spelling).map(move |(name, _)| (view, analysis, name))
    });
    let mut namesakes: Vec<_> = namesakes.collect();
    let mut places: BTreeSet<_> = sites(start, name).map(|site| site.place()).collect();
    let mut views: Vec<_> =
        analyses.values().map(|analysis| View { analysis: Rc::clone(analysis), names: vec![] }).collect();
    while let Some(next) = namesakes
        .iter()
        .position(|&(_, analysis, name)| sites(analysis, name).any(|site| places.contains(&site.place())))
    {
        let (view, analysis, name) = namesakes.swap_remove(next);
        places.extend(sites(analysis, name).map(|site| site.place()));
        views[view].names.push(name);
    }
    views.retain(|view| !view.names.is_empty());
    views
}

pub fn highlights(
    workspace: &mut Workspace,
    params: DocumentHighlightParams,
) -> Answer<Option<Vec<DocumentHighlight>>> {
    Ok(name_at(workspace, &params.text_document_position_params).map(|(analysis, name, _)| {
        let own = sites(&analysis, name).filter(|site| analysis.root().holds(site.span));
        let kind = |site: &Site| {
            if site.defines() { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ }
        };
        own.map(|site| DocumentHighlight { range: site.file.range(site.span), kind: Some(kind(&site)) })
            .collect()
    }))
}

pub fn references(workspace: &mut Workspace, params: ReferenceParams) -> Answer<Option<Vec<Location>>> {
    Ok(name_at(workspace, &params.text_document_position).map(|(analysis, name, _)| {
        let views = views(workspace, &analysis, name);
        let sites = distinct(&views)
            .into_values()
            .filter(|site| params.context.include_declaration || !site.defines());
        sites.map(|site| Location::new(site.file.uri.clone(), site.file.range(site.span))).collect()
    }))
}

fn require_own(name: &Name) -> Answer<()> {
    match name.reach {
        Reach::Given => {
            Err(format!("`{}` cannot be renamed, since the program does not define it", name.spelling))
        }
        _ => Ok(()),
    }
}

pub fn prepare_rename(
    workspace: &mut Workspace,
    at: TextDocumentPositionParams,
) -> Answer<Option<PrepareRenameResponse>> {
    let Some((analysis, name, span)) = name_at(workspace, &at) else { return Ok(None) };
    require_own(&analysis.index.names[name])?;
    Ok(Some(PrepareRenameResponse::Range(analysis.root().range(span))))
}

pub fn rename(workspace: &mut Workspace, params: RenameParams) -> Answer<Option<WorkspaceEdit>> {
    let Some((analysis, name, _)) = name_at(workspace, &params.text_document_position) else {
        return Ok(None);
    };
    let (old, new) = (&analysis.index.names[name], params.new_name.as_str());
    require_own(old)?;
    let views = views(workspace, &analysis, name);
    let sites: Vec<_> = distinct(&views).into_values().collect();
    let by_file: Vec<_> = sites.chunk_by(|a, b| a.file.id == b.file.id).collect();
    let texts: BTreeMap<_, _> =
        by_file.iter().map(|sites| (&sites[0].file.id, respelt(sites, new))).collect();
    if let Some(view) = views.iter().find(|view| !keeps_meaning(workspace, view, &texts, new)) {
        return Err(format!(
            "`{}` cannot become `{new}` in {}: that is taken, or is not a name of the same kind",
            old.spelling,
            view.analysis.root().source.name()
        ));
    }
    let edit = |site: &Site| TextEdit::new(site.file.range(site.span), site.respelling(new));
    let changes = by_file.iter().map(|sites| (sites[0].file.uri.clone(), sites.iter().map(edit).collect()));
    Ok(Some(WorkspaceEdit::new(changes.collect())))
}

/// The text of a file, with a new name at these places of it, which are in order.
fn respelt(sites: &[Site], new: &str) -> Arc<String> {
    let (old, mut text, mut copied) = (sites[0].file.source.text(), String::new(), 0);
    for site in sites {
        let bytes = site.file.source.range(site.span);
        text.extend([&old[copied..bytes.start], &site.respelling(new)]);
        copied = bytes.end;
    }
    Arc::new(text + &old[copied..])
}

fn keeps_meaning(
    workspace: &Workspace,
    view: &View,
    texts: &BTreeMap<&FileId, Arc<String>>,
    new: &str,
) -> bool {
    let (old, mut unsaved) = (&view.analysis, workspace.unsaved());
    for (id, text) in texts {
        if let FileId::Path(path) = id {
            unsaved.insert(path.clone(), Arc::clone(text));
        }
    }
    let mut sources = SourceMap::for_editor(unsaved);
    let root = match &old.root().id {
        FileId::Path(path) => sources.load(path),
        id @ FileId::Nameless(uri) => {
            sources.read(uri, texts.get(id).map_or(old.root().source.text(), |text| text.as_str()).as_bytes())
        }
    };
    let index = root.ok().and_then(|root| old.language.index(&mut sources, &root));
    index.is_some_and(|index| index.is_renaming_of(&old.index, &view.names, new))
}
