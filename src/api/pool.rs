//! Keeps a program's engines between runs, so that a second run compiles nothing.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::engine::Engine;
use crate::engine::runtime::{Compilation, Settings};
use crate::split::Executable;

/// Idle engines that are kept. One is in use for each thread that is running the program.
const MAX_KEPT: usize = 8;

self_cell::self_cell!(
    /// An engine, with the code that it borrows.
    struct OwningEngine {
        owner: Arc<Executable>,
        #[not_covariant]
        dependent: Engine,
    }
);

/// The settings that an engine is built for: `stepwise`, `max_bits` and `compilation`.
type Key = (bool, u64, Compilation);

#[derive(Default)]
pub(super) struct EnginePool(Mutex<Vec<(Key, OwningEngine)>>);

impl EnginePool {
    /// Lends `work` an engine. If it panics, the engine is dropped.
    pub(super) fn with_engine<T>(
        &self,
        code: &Arc<Executable>,
        settings: &Settings,
        work: impl FnOnce(&mut Engine) -> T,
    ) -> T {
        let key = (settings.stepwise, settings.max_bits, settings.compilation);
        let mut engine = self.take(key).unwrap_or_else(|| {
            OwningEngine::new(Arc::clone(code), |code| Engine::new(code, settings))
        });
        let result = engine.with_dependent_mut(|_, engine| work(engine));
        let mut idle = self.idle();
        if idle.len() == MAX_KEPT {
            idle.remove(0);
        }
        idle.push((key, engine));
        result
    }

    fn take(&self, key: Key) -> Option<OwningEngine> {
        let mut idle = self.idle();
        let position = idle.iter().rposition(|(other, _)| *other == key)?;
        Some(idle.remove(position).1)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<(Key, OwningEngine)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
