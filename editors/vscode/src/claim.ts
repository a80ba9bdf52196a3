/** Other tools use `.in` too, so such a file becomes MCMT by its content alone. */
import { type Disposable, languages, type TextDocument, workspace } from "vscode";

/** The server's own test: some line opens with a directive that specs cannot do without. */
const TELLING_DIRECTIVE = /^[ \t]*:(index|smt|local|global|initial|unsafe|u_cnj|transition)(\s|$)/m;

export function claimSpecs(): Disposable[] {
  // A change of language reopens the document; a user who changes it back has the last word.
  const claimed = new Set<string>();
  const claim = (document: TextDocument): void => {
    const uri = document.uri.toString();
    if (document.languageId !== "plaintext" || !/\.in$/i.test(document.uri.path) || claimed.has(uri)) return;
    if (!TELLING_DIRECTIVE.test(document.getText())) return;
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
