//! The salsa database of one spec.
//!
//! The input is the list of items. Each becomes a tracked struct whose identity is its text, so
//! its analysis survives every edit elsewhere that leaves the [`Scope`] equal, and is freed as
//! soon as the text is gone. A C program is not kept here, since macros and inlined calls make each
//! part of it depend on all the rest.

use std::sync::Arc;

use mcmt_syntax::{Item, Language, Parse, limits};
use salsa::Setter;

use crate::context::Context;
use crate::model::{ItemModel, Scope};
use crate::{cubicle, mcmt, scope};

#[salsa::input]
struct Spec {
    #[returns(copy)]
    language: Language,
    #[returns(deref)]
    items: Vec<Arc<Item>>,
}

#[salsa::tracked]
struct TrackedItem<'db> {
    #[returns(copy)]
    spec: Spec,
    #[returns(clone)]
    item: Arc<Item>,
}

#[salsa::tracked(returns(deref))]
fn tracked_items(db: &dyn salsa::Database, spec: Spec) -> Vec<TrackedItem<'_>> {
    spec.items(db).iter().map(|item| TrackedItem::new(db, spec, item.clone())).collect()
}

#[salsa::tracked(returns(clone))]
fn scope_of(db: &dyn salsa::Database, spec: Spec) -> Arc<Scope> {
    Arc::new(scope::declare_all(spec.language(db), spec.items(db)))
}

#[salsa::tracked(returns(clone))]
fn lower_item<'db>(db: &'db dyn salsa::Database, tracked: TrackedItem<'db>) -> Arc<ItemModel> {
    let (scope, item) = (scope_of(db, tracked.spec(db)), tracked.item(db));
    let mut context = Context::new(&scope);
    let parts = match scope.language {
        Language::Mcmt => mcmt::lower_item(&mut context, &item),
        Language::Cubicle | Language::C => cubicle::lower_item(&mut context, &item),
    };
    Arc::new(context.finish(&item, parts))
}

#[derive(Default)]
pub(crate) struct Database {
    salsa: salsa::DatabaseImpl,
    spec: Option<Spec>,
}

impl Database {
    /// The scope, and the analysis of each item up to the one that passes the limit on nodes.
    pub fn update(&mut self, parse: &Parse) -> (Arc<Scope>, Vec<Arc<ItemModel>>) {
        let items = parse.items.iter().map(|placed| placed.item.clone()).collect();
        let spec = match self.spec {
            Some(spec) => {
                spec.set_items(&mut self.salsa).to(items);
                spec
            }
            None => *self.spec.insert(Spec::new(&self.salsa, parse.language, items)),
        };
        let mut cost = 0;
        let models = tracked_items(&self.salsa, spec).iter().map_while(|item| {
            let model = (cost <= limits::MOST_NODES).then(|| lower_item(&self.salsa, *item))?;
            cost += model.cost;
            Some(model)
        });
        (scope_of(&self.salsa, spec), models.collect())
    }
}
