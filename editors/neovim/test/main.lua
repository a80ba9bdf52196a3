--- Runs each test in an editor of its own. The argument, if any, selects tests by a part of their name.
local folder = vim.fs.dirname(debug.getinfo(1, 'S').source:sub(2))
local Editor = dofile(folder .. '/editor.lua')
local passed, failed = 0, 0

local function test(name, body)
  if not name:find(arg[1] or '', 1, true) then
    return
  end
  local editor = Editor.start()
  local ok, failure = pcall(function()
    body(editor)
    local messages = editor:read('messages')
    assert(not messages:find('stack traceback') and not messages:find('E%d+:'), messages)
  end)
  editor:stop()
  io.stdout:write(ok and 'ok    ' or 'FAIL  ', name, '\n', ok and '' or failure .. '\n')
  passed, failed = passed + (ok and 1 or 0), failed + (ok and 0 or 1)
end

for _, file in ipairs({ 'verdicts', 'lemmas', 'files', 'faults' }) do
  dofile(('%s/%s.lua'):format(folder, file))(test)
end
io.stdout:write(('%d passed, %d failed\n'):format(passed, failed))
os.exit(failed == 0 and passed > 0 and 0 or 1, true)
