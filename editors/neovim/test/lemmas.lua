--- From unknown to a proof, and a run that the user steers.
local TOKEN = '../tests/specs/token.cub'

--- Takes the code action that adds a lemma, as soon as the line under the cursor has one.
local function add_the_lemma(editor)
  local is_added = vim.wait(30000, function()
    return editor:call(function()
      local params = vim.lsp.util.make_range_params(0, 'utf-8')
      params.context = { diagnostics = {} }
      local client = vim.lsp.get_clients({ bufnr = 0 })[1]
      local action = vim.iter(client:request_sync('textDocument/codeAction', params).result):find(function(it)
        return vim.startswith(it.title, 'Add the lemma')
      end)
      return action and (vim.lsp.util.apply_workspace_edit(action.edit, client.offset_encoding) or true)
    end) == true
  end, 100)
  assert(is_added, editor:read('screen'))
end

return function(test)
  test('two counterexamples to induction lead to a proof', function(editor)
    -- That engine would prove the spec at once.
    editor:type(":let $MCMT_WITHOUT = 'quantified'<CR>")
    editor:open(TOKEN)
    editor:sees('screen', 'always one_holder[^\n]*Not inductive')
    editor:type(':Mcmt induction<CR>')
    editor:sees('buffer', 'Not inductive: receive.*\n0 +│ before +│ Holds[^\n]*Sent.*This is no bug')
    editor:type('/^1 <CR>')
    editor:sees('marked', 'transition receive')
    editor:type('q/^always<CR>')
    editor:sees('line', '^always')
    add_the_lemma(editor)

    editor:sees('screen', '↯ lemma[^\n]*Not inductive')
    editor:sees('diagnostics', 'not%-inductive at `lemma')
    editor:type('/^lemma<CR>:lua vim.lsp.codelens.run()<CR>')
    editor:sees('buffer', '\n0 +│ before +│ Sent%[node1%] = True, Sent%[node2%] = True')
    editor:type('q')
    editor:sees('line', '^lemma')
    add_the_lemma(editor)
    editor:sees('screen', '✓ always.*✓ lemma[^\n]*Proved.*✓ lemma[^\n]*Proved')
  end)

  test('a simulation is steered from its split and from the lenses, until an edit', function(editor)
    editor:open('lock.cub')
    editor:sees('status', 'Safe')
    editor:type(':Mcmt simulate 2<CR>')
    editor:sees('line', '^%[1%] request%(1%)')
    editor:type('j<CR>')
    editor:sees('buffer', '\n1 +│ request%(2%).*%[2%] enter%(2%)')
    editor:sees('screen', 'transition enter[^\n]*▶ enter%(2%)')
    editor:type('<C-w>p/^transition enter<CR>:lua vim.lsp.codelens.run()<CR>')
    editor:sees('screen', '\n2 +│ enter%(2%)')
    editor:type('<C-w>pu')
    editor:sees('buffer', 'a run of 1 step')
    editor:type('<C-w>p:%s/:= Want/:= Crit/<CR>')
    editor:sees('screen', 'Simulate.*This run belongs to its earlier text')
  end)

  test('a simulation starts at a step of a trace, and its split closes when it stops', function(editor)
    editor:open('lock_buggy.cub')
    editor:sees('status', 'Unsafe')
    editor:type(':Mcmt trace<CR>')
    editor:sees('buffer', '\n4 +│ enter')
    editor:type('/^3 <CR>s')
    editor:sees('buffer', 'Simulation: a run of 3 steps.*Enabled:')
    editor:type(':Mcmt stop<CR>')
    editor:sees('buffer', '\ntransition enter')
  end)
end
