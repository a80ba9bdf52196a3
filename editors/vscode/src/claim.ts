/** Other tools use `.in` and `.txt` too, so such a file becomes MCMT by its content alone. */
import { type Disposable, languages, type TextDocument, workspace } from "vscode";

/** The server's own test: some line opens with a directive that specs cannot do without. */
const TELLING_DIRECTIVE = /^[ \t]*:(index|smt|local|global|initial|unsafe|u_cnj|transition)(\s|$)/m;

/** Notes may quote a spec, so a `.txt` file must be one from its first word on. */
function isSpec(document: TextDocument): boolean {
  const { path } = document.uri;
  const mayBe = /\.in$/i.test(path) || (/\.txt$/i.test(path) && /^\s*:/.test(document.getText()));
  return mayBe && TELLING_DIRECTIVE.test(document.getText());
}

export function claimSpecs(): Disposable[] {
  // A change of language reopens the document; a user who changes it back has the last word.
  const claimed = new Set<string>();
  const claim = (document: TextDocument): void => {
    const uri = document.uri.toString();
    if (document.languageId !== "plaintext" || claimed.has(uri) || !isSpec(document)) return;
    claimed.add(uri);
    void languages.setTextDocumentLanguage(document, "mcmt");
  };
  const release = ({ uri }: TextDocument): void => {
    setTimeout(() => {
      const isOpen = workspace.textDocuments.some((document) => document.uri.toString() === uri.toString());
      if (!isOpen) claimed.delete(uri.toString());
    }, 0);
  };

  workspace.textDocuments.forEach(claim);
  return [
    workspace.onDidOpenTextDocument(claim),
    workspace.onDidSaveTextDocument(claim),
    workspace.onDidCloseTextDocument(release),
  ];
}
