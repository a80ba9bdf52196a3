//! The tag and the members of a struct. A union is read alike, for the sake of what it declares.

use super::Parser;
use super::attributes::Attributes;
use super::declarators::Declarator;
use crate::ast::{Struct, StructId};
use crate::problem::Result;

impl Parser<'_> {
    pub(super) fn aggregate(&mut self) -> Result<StructId> {
        let (realignments, mut attributes) = (self.realignments, Attributes::default());
        self.attributes(&mut attributes)?;
        let tag = self.is_name(0).then(|| self.name()).transpose()?.map(|(tag, _)| tag);
        let known = tag
            .as_ref()
            .and_then(|it| self.scopes.find_struct(it, matches!(self.peek(), "{" | ";")));
        let is_open = |id: &StructId| {
            self.peek() != "{" || matches!(self.unit.structs[*id], Struct::Incomplete)
        };
        let id = known.filter(is_open).unwrap_or_else(|| {
            let id = self.unit.structs.len();
            self.unit.structs.push(Struct::Incomplete);
            tag.into_iter().for_each(|tag| self.scopes.bind_struct(tag, id));
            id
        });
        if self.take("{") {
            let members = self.members()?;
            self.attributes(&mut attributes)?;
            self.unit.structs[id] = match members {
                _ if attributes.is_refused() => Struct::Unsupported("structs with such attributes"),
                Struct::Complete(members)
                    if self.realignments > realignments
                        || members.iter().any(|it| it.1.is_realigned) =>
                {
                    Struct::Unsupported("structs that are packed or aligned")
                }
                members => members,
            };
        }
        Ok(id)
    }

    fn members(&mut self) -> Result<Struct> {
        let (mut members, mut refusal) = (Vec::new(), None);
        while !self.take("}") {
            if self.take(";") || self.static_assertion()? {
                continue;
            }
            let specifiers = self.specifiers()?;
            loop {
                let Declarator { name, declared } = self.declarator(specifiers.base.clone())?;
                if self.take(":") {
                    self.conditional()?;
                    refusal = Some("bit-fields");
                }
                let mut attributes = specifiers.attributes.clone();
                self.attributes(&mut attributes)?;
                match name {
                    Some((name, _)) => members.push((name, attributes.applied_to(declared))),
                    None => refusal = refusal.or(Some("members with no name")),
                }
                if !self.take(",") {
                    break;
                }
            }
            if self.peek() != "}" {
                self.expect(";")?;
            }
        }
        Ok(refusal.map_or(Struct::Complete(members), Struct::Unsupported))
    }
}
