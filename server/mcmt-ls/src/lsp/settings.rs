//! The section `mcmt` of the editor's settings.

use std::path::{Path, PathBuf};

use mcmt_analysis::c::{DataModel, Options};
use serde_json::Value;

use crate::worker::Limits;

pub const SECTION: &str = "mcmt";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum VerifyOn {
    #[default]
    Change,
    Save,
    Never,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Settings {
    pub verify_on: VerifyOn,
    pub limits: Limits,
    pub c_enabled: bool,
    /// They name no file.
    c_options: Options,
    /// The workspace's folder, at which relative paths start.
    pub root: Option<PathBuf>,
}

impl Settings {
    /// Takes the values that are given, with or without the section's name around them. Returns a
    /// complaint for each bad one, which leaves its setting as it was.
    pub fn update(&mut self, given: &Value) -> Vec<String> {
        let given = given.get(SECTION).unwrap_or(given);
        let mut complaints = Vec::new();
        let mut take = |name: &str, expected: &str, set: &mut dyn FnMut(&Value) -> Option<()>| {
            let nested = given.pointer(&format!("/{}", name.replace('.', "/")));
            if let Some(value) = nested.or(given.get(name)).filter(|value| !value.is_null())
                && set(value).is_none()
            {
                complaints
                    .push(format!("The setting {SECTION}.{name} must be {expected}, not {value}."));
            }
        };
        take("verifyOn", r#""change", "save" or "never""#, &mut |value| {
            self.verify_on = match value.as_str()? {
                "change" => VerifyOn::Change,
                "save" => VerifyOn::Save,
                "never" => VerifyOn::Never,
                _ => return None,
            };
            Some(())
        });
        take("timeout", "a positive number of seconds", &mut |value| {
            Limits::time(value.as_f64()?).map(|time| self.limits.time = time)
        });
        take("jobs", "a number of cores, or 0 for all", &mut |value| {
            u16::try_from(value.as_u64()?).ok().map(|jobs| self.limits.jobs = jobs.into())
        });
        take("memory", "a positive whole number of MiB", &mut |value| {
            value.as_u64().filter(|it| *it > 0).map(|it| self.limits.mebibytes = it)
        });
        take("c.enable", "true or false", &mut |value| {
            value.as_bool().map(|it| self.c_enabled = it)
        });
        take("c.includePaths", "a list of folders", &mut |value| {
            texts(value).map(|it| self.c_options.include_paths = it)
        });
        take("c.defines", r#"a list such as ["NAME", "NAME=VALUE"]"#, &mut |value| {
            texts(value).map(|it| self.c_options.defines = it)
        });
        take("c.dataModel", r#""lp64" or "ilp32""#, &mut |value| {
            DataModel::named(value.as_str()?).map(|it| self.c_options.data_model = it)
        });
        complaints
    }

    /// With no workspace, a relative folder starts beside the file.
    pub fn c_options(&self, file: Option<&Path>) -> Options {
        let start = self.root.as_deref().or(file.and_then(Path::parent)).unwrap_or(Path::new(""));
        let include_paths = self.c_options.include_paths.iter().map(|it| start.join(it)).collect();
        Options { file: file.map(Path::to_owned), include_paths, ..self.c_options.clone() }
    }
}

fn texts<T: From<String>>(list: &Value) -> Option<Vec<T>> {
    // Lua has one empty table for both a list and an object.
    let is_empty = list.as_object().is_some_and(|it| it.is_empty());
    let items = if is_empty { &[][..] } else { list.as_array()? };
    items.iter().map(|item| Some(item.as_str()?.to_owned().into())).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_bad_value_does_not_spoil_the_good_ones() {
        let mut settings = Settings::default();
        let given = json!({"mcmt": {"verifyOn": "save", "timeout": -1, "c": {"enable": true}}});
        assert_eq!(
            settings.update(&given),
            ["The setting mcmt.timeout must be a positive number of seconds, not -1."]
        );
        let expected =
            Settings { verify_on: VerifyOn::Save, c_enabled: true, ..Settings::default() };
        assert_eq!(settings, expected);
    }
}
