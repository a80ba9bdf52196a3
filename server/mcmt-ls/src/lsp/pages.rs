//! Traces and proofs as temporary files, which is how plain LSP can open a text.

use std::path::PathBuf;

use mcmt_ide::verdict::Claim;
use tempfile::TempDir;
use tower_lsp_server::ls_types::Uri;

#[derive(Default)]
pub struct Pages {
    folder: Option<TempDir>,
    /// Each file with the spec and the claim that it is about.
    written: Vec<(PathBuf, Uri, Claim)>,
    made: usize,
}

impl Pages {
    pub fn write(
        &mut self,
        spec: &Uri,
        claim: Claim,
        name: &str,
        text: &str,
    ) -> std::io::Result<PathBuf> {
        let known =
            self.written.iter().find(|it| (&it.1, it.2) == (spec, claim) && it.0.ends_with(name));
        let path = match known {
            Some((path, ..)) => path.clone(),
            None => {
                let fresh = || tempfile::Builder::new().prefix("mcmt-ls-").tempdir();
                let folder = self.folder.take().map_or_else(fresh, Ok)?;
                self.made += 1;
                let path = self.folder.insert(folder).path().join(self.made.to_string()).join(name);
                self.written.push((path.clone(), spec.clone(), claim));
                path
            }
        };
        path.parent().map(std::fs::create_dir_all).transpose()?;
        std::fs::write(&path, text)?;
        Ok(path)
    }

    /// The spec and the claim that the page at this URI is about, if it is a page.
    pub fn subject_of(&self, uri: &Uri) -> Option<(Uri, Claim)> {
        let path = uri.to_file_path()?;
        let (_, spec, claim) = self.written.iter().find(|page| page.0 == *path)?;
        Some((spec.clone(), *claim))
    }

    /// The files stay until the server ends, since an editor may still show them.
    pub fn forget(&mut self, spec: &Uri) {
        self.written.retain(|(_, uri, _)| uri != spec);
    }
}
