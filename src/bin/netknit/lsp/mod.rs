//! `netknit lsp`: the Language Server Protocol, over the library's index of a program.
//!
//! One thread answers the messages in order. It checks a changed file when a request needs that, or
//! when no message waits, so a burst of keystrokes costs one check.

mod analysis;
mod lookup;
mod references;
mod symbols;
mod text;
mod transport;
mod uri;
mod workspace;

use std::io::{self, Write};
use std::sync::mpsc::Receiver;

use lsp_server::{ErrorCode, Message, Notification, Request};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CompletionOptions, DidChangeWorkspaceFoldersParams, InitializeParams, InitializeResult, OneOf,
    RenameOptions, ServerCapabilities, ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions,
    WorkspaceFoldersServerCapabilities, WorkspaceServerCapabilities,
};
use serde_json::Value;

use workspace::Workspace;

/// A request's result, or why it was refused.
type Answer<T> = Result<T, String>;

/// Serves standard input and output until the editor leaves, and returns the exit status.
pub fn serve() -> u8 {
    let mut server =
        Server { messages: transport::listen(), workspace: None, nests_symbols: false, is_shut_down: false };
    match server.run() {
        Ok(()) => 0,
        Err(why) => {
            log(&why.to_string());
            1
        }
    }
}

/// Editors keep standard error in their log.
fn log(error: &str) {
    _ = writeln!(io::stderr(), "error: {error}");
}

struct Server {
    messages: Receiver<io::Result<Message>>,
    /// There is none before `initialize`.
    workspace: Option<Workspace>,
    /// Whether the editor takes the symbols of a file as a tree.
    nests_symbols: bool,
    is_shut_down: bool,
}

impl Server {
    fn run(&mut self) -> io::Result<()> {
        while let Some(message) = self.next_message()? {
            match message {
                Message::Request(request) => self.respond(request)?,
                Message::Notification(notice) if notice.method == notification::Exit::METHOD => break,
                Message::Notification(notice) => self.notice(notice).unwrap_or_else(|why| log(&why)),
                Message::Response(_) => {}
            }
        }
        if self.is_shut_down { Ok(()) } else { Err(io::Error::other("the editor left without `shutdown`")) }
    }

    fn next_message(&mut self) -> io::Result<Option<Message>> {
        loop {
            if let Ok(message) = self.messages.try_recv() {
                return message.map(Some);
            }
            if !self.publish_one()? {
                return self.messages.recv().ok().transpose();
            }
        }
    }

    /// Sends the diagnostics of one file, if there is one whose last are out of date.
    fn publish_one(&mut self) -> io::Result<bool> {
        let Some(params) = self.workspace.as_mut().and_then(Workspace::next_diagnostics) else {
            return Ok(false);
        };
        transport::notify::<notification::PublishDiagnostics>(&params).map(|()| true)
    }

    fn respond(&mut self, request: Request) -> io::Result<()> {
        let refuse = |request: Request, code: ErrorCode, why: &str| {
            transport::error(&request.id, code, &format!("{}: {why}", request.method))
        };
        if self.is_shut_down {
            return refuse(request, ErrorCode::InvalidRequest, "the server is shut down");
        }
        let Some(workspace) = &mut self.workspace else {
            return match request.method == request::Initialize::METHOD {
                true => answer::<request::Initialize>(request, |params| Ok(self.initialize(params))),
                false => refuse(request, ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            };
        };
        macro_rules! dispatch {
            ($($kind:ident => $handler:expr,)*) => {
                $(if request.method == request::$kind::METHOD {
                    return answer::<request::$kind>(request, |params| $handler(workspace, params));
                })*
            };
        }
        dispatch! {
            HoverRequest => lookup::hover,
            GotoDefinition => lookup::definition,
            Completion => lookup::completion,
            DocumentHighlightRequest => references::highlights,
            References => references::references,
            PrepareRenameRequest => references::prepare_rename,
            Rename => references::rename,
            DocumentSymbolRequest => if self.nests_symbols { symbols::nested } else { symbols::flat },
            WorkspaceSymbolRequest => symbols::search,
        }
        if request.method != request::Shutdown::METHOD {
            return refuse(request, ErrorCode::MethodNotFound, "netknit does not answer this");
        }
        while self.publish_one()? {}
        (self.workspace, self.is_shut_down) = (None, true);
        transport::result::<request::Shutdown>(&request.id, &())
    }

    fn initialize(&mut self, params: InitializeParams) -> InitializeResult {
        let symbols = params.capabilities.text_document.and_then(|document| document.document_symbol);
        self.nests_symbols =
            symbols.and_then(|symbols| symbols.hierarchical_document_symbol_support) == Some(true);
        let folders = params.workspace_folders.into_iter().flatten().map(|folder| folder.uri);
        #[expect(deprecated, reason = "some editors send only this")]
        let folders = folders.chain(params.root_uri);
        self.workspace = Some(Workspace::new(folders.filter_map(|folder| uri::to_path(&folder)).collect()));
        let version = Some(env!("CARGO_PKG_VERSION").into());
        InitializeResult {
            capabilities: capabilities(),
            server_info: Some(ServerInfo { name: "netknit".into(), version }),
        }
    }

    /// Any notification also leads to a look at the files on disk, which is all that the others need.
    fn notice(&mut self, Notification { method, params }: Notification) -> Answer<()> {
        let Some(workspace) = &mut self.workspace else { return Ok(()) };
        match method.as_str() {
            notification::DidOpenTextDocument::METHOD => {
                workspace.open(read::<notification::DidOpenTextDocument>(params)?.text_document)
            }
            notification::DidChangeTextDocument::METHOD => {
                workspace.change(read::<notification::DidChangeTextDocument>(params)?)
            }
            notification::DidCloseTextDocument::METHOD => {
                let cleared =
                    workspace.close(read::<notification::DidCloseTextDocument>(params)?.text_document.uri);
                transport::notify::<notification::PublishDiagnostics>(&cleared)
                    .map_err(|why| why.to_string())?;
            }
            notification::DidChangeWorkspaceFolders::METHOD => {
                let DidChangeWorkspaceFoldersParams { event } =
                    read::<notification::DidChangeWorkspaceFolders>(params)?;
                let [added, removed] = [event.added, event.removed].map(|folders| {
                    Vec::from_iter(folders.iter().filter_map(|folder| uri::to_path(&folder.uri)))
                });
                workspace.folders.retain(|folder| !removed.contains(folder));
                workspace.folders.extend(added);
            }
            _ => {}
        }
        Ok(())
    }
}

fn read<N: notification::Notification>(params: Value) -> Answer<N::Params> {
    serde_json::from_value(params).map_err(|error| format!("{}: {error}", N::METHOD))
}

fn answer<R: request::Request>(
    request: Request,
    handler: impl FnOnce(R::Params) -> Answer<R::Result>,
) -> io::Result<()> {
    match serde_json::from_value(request.params).map(handler) {
        Ok(Ok(result)) => transport::result::<R>(&request.id, &result),
        Ok(Err(why)) => transport::error(&request.id, ErrorCode::RequestFailed, &why),
        Err(error) => {
            transport::error(&request.id, ErrorCode::InvalidParams, &format!("{}: {error}", R::METHOD))
        }
    }
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(OneOf::Left(true)),
    };
    let rename =
        RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".into(), "@".into()]),
            ..Default::default()
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(folders),
            file_operations: None,
        }),
        ..Default::default()
    }
}
