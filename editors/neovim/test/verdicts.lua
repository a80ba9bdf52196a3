--- From a bug to a proof, in each language.
local LOCKS = {
  {
    file = 'lock_buggy.cub',
    property = '^unsafe',
    enter = 'enter',
    transition = 'transition ',
    mend = ':%s/:= Crit }/:= Crit; Busy := True }/<CR>',
    invariant = '∀[^\n]*Busy',
  },
  {
    file = 'lock_buggy.in',
    property = '^:unsafe',
    enter = 't2',
    transition = ':transition',
    mend = [[:/^:comment t2/;/^:comment t3/s/:val busy/:val true/<CR>]],
    invariant = '∀[^\n]*busy',
  },
}

return function(test)
  for _, lock in ipairs(LOCKS) do
    test(lock.file .. ': read the trace, mend, save, and read the invariant', function(editor)
      editor:open(lock.file)
      editor:sees('screen', '✗ ' .. lock.property:sub(2) .. '[^\n]*Unsafe')
      editor:sees('diagnostics', 'unsafe at `:?unsafe')
      local related = editor:call(function()
        return vim.diagnostic.get(0, { severity = 'ERROR' })[1].user_data.lsp.relatedInformation
      end)
      assert(#related == 4, vim.inspect(related))
      editor:type('/' .. lock.property .. '<CR>')
      editor:sees('captures', 'keyword')

      editor:type(':lua vim.lsp.codelens.run()<CR>')
      editor:sees('buffer', 'process %d.*\n4 +│ ' .. lock.enter)
      editor:sees('quickfix', '\n4%. ' .. lock.enter .. '%(%d%): [^\n]* at `' .. lock.transition)
      editor:sees('marked', 'nothing')
      editor:type('/^4 <CR>')
      editor:sees('marked', lock.transition)
      editor:type('<CR>')
      editor:sees('line', lock.transition)

      editor:type(lock.mend .. ':write<CR>')
      editor:sees('screen', '✓ ' .. lock.property:sub(2) .. '[^\n]*Safe')
      editor:sees('screen', 'This run belongs to its earlier text')
      editor:sees('marked', 'nothing')
      assert(not editor:read('diagnostics'):find('unsafe at'))
      editor:type('/' .. lock.property .. '<CR>K')
      editor:sees('hover', lock.invariant)
      editor:type(':Mcmt proof<CR>')
      editor:sees('buffer', 'Safe.*' .. lock.invariant)
    end)
  end

  test('a loop has a hint, a lens and a closure, and the proof a quantified invariant', function(editor)
    editor:open('init_and_test.in')
    editor:sees('diagnostics', 'acceleration at `:transition`: [^\n]*rounds')
    editor:sees('screen', ':transition[^\n]*Loop accelerated')
    editor:type('/^:transition<CR>K')
    editor:sees('hover', 'Loop accelerated.*a%[')
    editor:sees('status', '✓ Safe')
    editor:type('/^:unsafe<CR>K')
    editor:sees('hover', '∀[^\n]*a%[%w+%]')
  end)

  test('a typo withdraws the verdict, and its mending brings it back', function(editor)
    editor:open('lock.cub')
    editor:sees('status', '✓ Safe')
    editor:type(':%s/:= Want/:= Wamt/<CR>')
    editor:sees('diagnostics', 'name at [^\n]*Wamt[^\n]*Want')
    editor:sees('screen', '○ unsafe[^\n]*Outdated')
    editor:type('u')
    editor:sees('screen', '✓ unsafe[^\n]*Safe')
  end)

  test('an open trace follows an edit that leaves the spec unsafe', function(editor)
    editor:open('lock_buggy.cub')
    editor:sees('status', 'Unsafe')
    editor:type(':Mcmt trace<CR>')
    editor:sees('buffer', '\n4 +│ enter')
    editor:type('<C-w>p:%s/transition enter/transition barge/<CR>')
    editor:sees('screen', '\n4 +│ barge')
    editor:sees('quickfix', '4%. barge')
  end)

  test('the invariants can be added to the spec', function(editor)
    editor:open('lock.cub')
    editor:sees('status', '✓ Safe')
    editor:type(':Mcmt trace<CR>')
    editor:sees('messages', 'there is no trace')
    editor:type(':Mcmt invariants<CR>')
    editor:sees('buffer', '\ninvariant [^\n]*Busy')
  end)

  test('a long verification shows its progress, and can be cancelled', function(editor)
    editor:open('../tests/specs/endless.in')
    editor:sees('status', 'Checking: .*%d')
    editor:sees('screen', '… :unsafe[^\n]*Checking')
    editor:type(':Mcmt cancel<CR>')
    editor:sees('status', 'Unknown')
  end)

  test('with verifyOn = never, only a command verifies', function(editor)
    editor:call(function()
      vim.lsp.config('mcmt', { settings = { mcmt = { verifyOn = 'never' } } })
    end)
    editor:open('lock.cub')
    editor:sees('status', 'Not verified')
    editor:type(':Mcmt<CR>')
    editor:sees('status', '✓ Safe')
  end)
end
