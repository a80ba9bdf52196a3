//! Names for the variables of a lemma, as an author would choose them.

use std::collections::BTreeSet;

use mcmt_system::{Name, Sort, System};

#[derive(Clone)]
pub(crate) struct Names {
    /// What the names of each declared sort start with.
    stems: Vec<(Sort, String)>,
    taken: BTreeSet<String>,
}

impl Names {
    pub(crate) fn beside(system: &System) -> Names {
        // The first letter of the sort's name, unless another starts alike.
        let stem = |(sort, name): (Sort, &Name)| {
            let first = name.chars().next()?;
            let alike = system.declared_sorts().filter(|(_, other)| other.starts_with(first));
            Some((sort, if alike.count() == 1 { first.to_string() } else { name.to_string() }))
        };
        let constructors = system.enumerations.iter().flat_map(|it| &it.constructors);
        let taken = system.variables.iter().map(|it| &it.name).chain(constructors);
        Names {
            stems: system.declared_sorts().filter_map(stem).collect(),
            taken: taken.map(ToString::to_string).collect(),
        }
    }

    /// One that is not taken yet: `p`, `q` and so on for processes, and `n1`, `n2` for nodes.
    pub(crate) fn fresh(&mut self, sort: Sort) -> Name {
        let stem = self.stems.iter().find(|(it, _)| *it == sort).map(|(_, stem)| stem.as_str());
        let plain = ["p", "q", "r", "s"].into_iter().filter(|_| stem.is_none()).map(String::from);
        let mut names = plain.chain((1..).map(|it| format!("{}{it}", stem.unwrap_or("p"))));
        names.find(|name| self.taken.insert(name.clone())).unwrap_or_default().into()
    }
}
