--- A server that is missing, too old or dead.
local function use_server(path)
  vim.lsp.config('mcmt', { cmd = { path, '--stdio' } })
end

--- Ends the editor's own server, which is its only child once the parsers are built.
local function kill_server()
  for _, child in ipairs(vim.api.nvim_get_proc_children(vim.fn.getpid())) do
    if (vim.api.nvim_get_proc(child) or {}).name == 'mcmt-ls' then
      vim.uv.kill(child, 'sigkill')
    end
  end
end

return function(test)
  test('a missing server is reported, and a restart finds it once it is there', function(editor)
    local path = editor.folder .. '/mcmt-ls'
    editor:call(use_server, path)
    editor:open('lock.cub')
    editor:sees('messages', 'mcmt%-ls was not found.*:Mcmt restart')
    assert(vim.uv.fs_symlink(vim.fs.abspath(vim.env.MCMT_LS), path))
    editor:type(':Mcmt restart<CR>')
    editor:sees('status', '✓ Safe')
  end)

  test('a server that is too old is reported', function(editor)
    local answer = vim.json.encode({
      jsonrpc = '2.0',
      id = 1,
      result = { capabilities = vim.empty_dict(), serverInfo = { name = 'mcmt-ls', version = '0.0.9' } },
    })
    local path = editor:write('old-server', {
      '#!/bin/sh',
      'read -r header',
      ([[printf 'Content-Length: %d\r\n\r\n%s']]):format(#answer, answer),
      'while read -r line; do :; done',
    })
    vim.fn.setfperm(path, 'rwx------')
    editor:call(use_server, path)
    editor:open('lock.cub')
    editor:sees('messages', '0%.0%.9 is too old')
  end)

  test('a dead server is restarted once, and then on request', function(editor)
    editor:open('lock.cub')
    editor:sees('screen', 'Safe')
    editor:call(kill_server)
    editor:sees('messages', 'stopped unexpectedly')
    editor:sees('screen', 'Safe')
    editor:call(kill_server)
    editor:sees('messages', 'stopped again.*:Mcmt restart')
    editor:sees('status', '<>')
    editor:sees('screen', '\nunsafe [^\n]*}\n')
    editor:type(':Mcmt restart<CR>')
    editor:sees('screen', '✓ unsafe[^\n]*Safe')
  end)
end
