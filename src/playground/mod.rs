//! What the browser playground asks of the library. A request and its answer are JSON, and
//! `web/src/protocol.ts` has the same types for the page.
//!
//! The page stops a run by ending its worker. So nothing that is kept here between requests may
//! be the only copy: a request holds its program and inputs, and the page can repeat a REPL's entries.

mod dialogue;
mod editor;
mod listing;
mod program;
mod prompt;
mod run;
mod script;
mod stepper;
mod tools;
mod transcript;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use self::program::{Library, Program};
use self::prompt::Prompt;
use self::run::{Run, Subject};
use self::script::Script;
use self::stepper::Stepper;
use self::transcript::{Transcript, describe};
use crate::base::limits::with_stack;
use crate::base::{Error, Result};
use crate::engine::runtime::{Clock, Settings};

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Request {
    /// Sets the files that a program can import, by their paths.
    Library {
        files: BTreeMap<String, String>,
    },
    Examine {
        program: Program,
        name: Option<String>,
    },
    Format {
        program: Program,
    },
    Run {
        subject: Subject,
    },
    Step {
        subject: Subject,
        order: stepper::Move,
    },
    Split {
        program: Program,
        name: String,
    },
    Dialogue(dialogue::Request),
    Tool(tools::Request),
    Enter {
        program: Program,
        text: String,
    },
}

/// Answers the playground's requests. This is for the `web` folder alone, and is not part of the API.
pub struct Playground {
    library: Library,
    settings: Settings,
    transcript: Transcript,
    script: Script,
    latest: Option<Latest>,
    prompt: Option<Prompt>,
}

/// The run that was asked about last. It is kept so that a step goes on from the one before.
struct Latest {
    subject: Subject,
    run: Run,
    stepper: Option<Stepper>,
}

impl Playground {
    /// `script` computes a call of a `b` or an `h` that is written in JavaScript.
    pub fn new(clock: Clock, script: fn(&str) -> String) -> Playground {
        let transcript = Transcript::default();
        let settings = Settings { clock: Some(clock), ..transcript.settings() };
        let (library, latest, prompt) = Default::default();
        Playground { library, settings, transcript, script: Script(script), latest, prompt }
    }

    /// The reply has a `value`, or else a `problem`, and the `output` that came before either.
    pub fn answer(&mut self, request: &str) -> String {
        let request = serde_json::from_str(request)
            .map_err(|cause| Error::usage(format!("the request cannot be read: {cause}")));
        let reply = with_stack(|| request.and_then(|request| self.dispatch(request)));
        reply.unwrap_or_else(|error| self.reply(Err::<(), _>(error)))
    }

    fn dispatch(&mut self, request: Request) -> Result<String> {
        let transcript = self.transcript.clone();
        Ok(match request {
            Request::Library { files } => {
                self.library = Library(files);
                self.reply(Ok(()))
            }
            Request::Examine { program, name } => {
                self.reply(Ok(editor::examine(&program, &self.library, name.as_deref())))
            }
            Request::Format { program } => self.reply(program.language().format(&program.source())),
            Request::Run { subject } => {
                let result = self.latest_for(subject)?.run.result(&transcript);
                self.reply(result)
            }
            Request::Step { subject, order } => {
                let Latest { run, stepper, .. } = self.latest_for(subject)?;
                let ready = stepper.take().map_or_else(|| Stepper::new(run), Ok)?;
                let standing = stepper.insert(ready).make_move(&order, run, &transcript);
                self.reply(Ok(standing))
            }
            Request::Split { program, name } => {
                let file = program.compile(&self.library)?;
                self.reply(dialogue::split(file, &name, program.language()))
            }
            Request::Dialogue(request) => {
                self.reply(request.run(&self.library, &self.settings, self.script))
            }
            Request::Tool(request) => self.reply(request.run(&self.library, &self.settings)),
            Request::Enter { program, text } => {
                let new = || Prompt::new(&self.settings, &transcript);
                let state =
                    self.prompt.get_or_insert_with(new).enter(program, &self.library, &text);
                self.prompt.take_if(|prompt| prompt.has_quit());
                self.reply(Ok(state))
            }
        })
    }

    fn latest_for(&mut self, subject: Subject) -> Result<&mut Latest> {
        if let Some(latest) = self.latest.take().filter(|latest| latest.subject == subject) {
            return Ok(self.latest.insert(latest));
        }
        let run = Run::new(&subject, &self.library, &self.settings)?;
        Ok(self.latest.insert(Latest { subject, run, stepper: None }))
    }

    fn reply(&self, outcome: Result<impl Serialize>) -> String {
        let problem = outcome.as_ref().err().map(describe);
        let reply = Reply { value: outcome.ok(), problem, output: self.transcript.take() };
        serde_json::to_string(&reply).expect("every key is a string")
    }
}

#[derive(Serialize)]
struct Reply<T> {
    value: Option<T>,
    problem: Option<String>,
    output: Vec<transcript::Piece>,
}
