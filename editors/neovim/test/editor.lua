--- A real Neovim, driven by its keys. Its configuration is empty, and the plugin is on its 'packpath'.

-- The limit on waiting is no claim about speed.
local PATIENCE_MS = tonumber(vim.env.PATIENCE_MS) or 30000

local Editor = {}
Editor.__index = Editor

local plugin = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h:h')
local examples = vim.fs.normalize(plugin .. '/../../examples')
-- The parsers are compiled by the first editor, and found by the others.
local cache = vim.fn.tempname()

function Editor.start()
  local home = vim.fn.tempname()
  local self = setmetatable({ folder = home .. '/spécs à 検証' }, Editor)
  for _, folder in ipairs({ self.folder, home .. '/bin', home .. '/nvim/site/pack/test/start' }) do
    vim.fn.mkdir(folder, 'p')
  end
  assert(vim.uv.fs_symlink(plugin, home .. '/nvim/site/pack/test/start/mcmt'))
  assert(vim.uv.fs_symlink(vim.fs.abspath(vim.env.MCMT_LS), home .. '/bin/mcmt-ls'))
  self.job = vim.fn.jobstart({ vim.v.progpath, '--embed', '--headless', '-n' }, {
    rpc = true,
    cwd = self.folder,
    env = {
      PATH = home .. '/bin:' .. vim.env.PATH,
      XDG_CONFIG_HOME = home .. '/config',
      XDG_DATA_HOME = home,
      XDG_STATE_HOME = home .. '/state',
      XDG_CACHE_HOME = cache,
    },
  })
  self:call(function()
    vim.o.columns, vim.o.lines = 160, 60
  end)
  return self
end

function Editor:stop()
  vim.rpcnotify(self.job, 'nvim_command', 'qall!')
  if vim.fn.jobwait({ self.job }, 5000)[1] == -1 then
    vim.fn.jobstop(self.job)
  end
end

--- Runs a function in the editor. It can use its arguments, but no upvalue.
function Editor:call(action, ...)
  local code = 'return loadstring((...))(select(2, ...))'
  local result = vim.rpcrequest(self.job, 'nvim_exec_lua', code, { string.dump(action), ... })
  return result ~= vim.NIL and result or nil
end

function Editor:type(keys)
  vim.rpcrequest(self.job, 'nvim_input', keys)
end

function Editor:write(name, lines)
  vim.fn.writefile(lines, self.folder .. '/' .. name)
  return self.folder .. '/' .. name
end

--- Opens a file with these lines, or else a copy of the one at this path from `examples`.
function Editor:open(path, lines)
  local name = vim.fs.basename(path)
  self:write(name, lines or vim.fn.readfile(examples .. '/' .. path))
  self:call(function(file)
    vim.cmd.edit(file)
  end, name)
end

--- What can be read in the editor, each as text.
local views = {}

function views.screen()
  vim.cmd.redraw()
  local rows = {}
  for row = 1, vim.o.lines do
    local cells = {}
    for column = 1, vim.o.columns do
      cells[column] = vim.fn.screenstring(row, column)
    end
    rows[row] = table.concat(cells):gsub('%s+$', '')
  end
  return table.concat(rows, '\n')
end

function views.messages()
  return vim.fn.execute('messages')
end

function views.buffer()
  return table.concat(vim.fn.getline(1, '$'), '\n')
end

function views.line()
  return vim.fn.getline('.')
end

function views.status()
  return '<' .. require('mcmt').status() .. '>'
end

function views.hover()
  local window = vim.b.lsp_floating_preview
  local is_open = window and vim.api.nvim_win_is_valid(window)
  return is_open and table.concat(vim.fn.getbufline(vim.fn.winbufnr(window), 1, '$'), '\n') or ''
end

function views.diagnostics()
  return vim.iter(vim.diagnostic.get(0)):fold('', function(text, it)
    return ('%s%s at `%s`: %s\n'):format(text, it.code, vim.fn.getline(it.lnum + 1), it.message)
  end)
end

function views.quickfix()
  return vim.iter(vim.fn.getqflist()):fold('', function(text, it)
    return ('%s%s at `%s`\n'):format(text, it.text, vim.fn.getbufoneline(it.bufnr, it.lnum))
  end)
end

function views.marked()
  local spec = vim.b.mcmt_spec or vim.fn.bufnr()
  local mark = vim.api.nvim_buf_get_extmarks(spec, vim.api.nvim_create_namespace('mcmt.trace'), 0, -1, {})[1]
  return mark and vim.fn.getbufoneline(spec, mark[2] + 1) or 'nothing'
end

function views.captures()
  return table.concat(vim.treesitter.get_captures_at_cursor(), ' ')
end

function Editor:read(view)
  return self:call(views[view])
end

--- Waits until a view matches a Lua pattern, and returns its text.
function Editor:sees(view, pattern)
  local text
  local matched = vim.wait(PATIENCE_MS, function()
    text = self:read(view)
    return text:find(pattern) ~= nil
  end, 25)
  if not matched then
    error(('%s never matched %q:\n%s\nMessages:%s'):format(view, pattern, text, self:read('messages')), 2)
  end
  return text
end

return Editor
