--- Finds, starts and restarts the server, and sends it requests.
local M = {}

--- What a command is about. Without a property or a hint, the first that fits is meant.
---@class mcmt.Target
---@field property? integer
---@field hint? integer
---@field goal? integer
---@field check? integer
---@field induction? boolean
---@field simulation? boolean
---@field step? integer
---@field option? integer
---@field size? integer
---@field show? boolean

M.OLDEST_VERSION = '0.1.0'
M.REMEDY = "Put a current mcmt-ls on your PATH, or name it with vim.lsp.config('mcmt', { cmd = { … } })."

--- A second crash within this time is not answered with another restart.
local CRASH_WINDOW_MS = 60000
local last_crash = -math.huge

--- The C files that the user has opted in, which a restart must not forget.
---@type table<integer, true>
local opted_in = {}

---@param message string
function M.complain(message)
  vim.notify('mcmt: ' .. message, vim.log.levels.WARN)
end

--- The binary of the release archive, else the one on PATH, else Cargo's, else that of the checkout.
---@return string
function M.locate()
  local project = require('mcmt.paths').project
  local candidates = {
    project .. '/mcmt-ls',
    'mcmt-ls',
    vim.fs.normalize('~/.cargo/bin/mcmt-ls'),
    project .. '/target/release/mcmt-ls',
  }
  return vim.iter(candidates):find(function(path)
    return vim.fn.executable(path) == 1
  end) or 'mcmt-ls'
end

--- Tells the user if the configured program does not exist; Neovim would only log it.
---@return boolean
function M.check_installed()
  local command = vim.lsp.config.mcmt.cmd
  if type(command) == 'table' and vim.fn.executable(command[1]) == 0 then
    M.complain(('%s was not found. %s Then run :Mcmt restart.'):format(command[1], M.REMEDY))
    return false
  end
  return true
end

---@param version? string
---@return boolean
function M.is_recent(version)
  local parsed = vim.version.parse(version or '')
  return parsed ~= nil and vim.version.ge(parsed, M.OLDEST_VERSION)
end

---@param client vim.lsp.Client
function M.check_version(client)
  local version = client.server_info and client.server_info.version
  if not M.is_recent(version) then
    local message = 'mcmt-ls %s is too old; this plugin needs %s or later. %s Then run :Mcmt restart.'
    M.complain(message:format(version or 'of unknown version', M.OLDEST_VERSION, M.REMEDY))
    client:stop(true)
  end
end

---@param buffer? integer Every buffer if nil.
---@return vim.lsp.Client[]
function M.clients(buffer)
  return vim.tbl_filter(function(client)
    return (client.name == 'mcmt' or client.name == 'mcmt_c') and not client:is_stopped()
  end, vim.lsp.get_clients({ bufnr = buffer }))
end

--- Attaches the right server to a buffer. C has its own, which leaves formatting and navigation to clangd.
---@param buffer integer
---@param ready? fun(buffer: integer) Called once the server knows the buffer.
function M.attach(buffer, ready)
  local config = vim.deepcopy(vim.lsp.config.mcmt)
  if vim.bo[buffer].filetype == 'c' then
    config.name = 'mcmt_c'
    config.init_options = { only = 'c' }
    opted_in[buffer] = opted_in[buffer] or ready ~= nil or nil
  elseif not vim.list_contains(config.filetypes, vim.bo[buffer].filetype) then
    return M.complain('this buffer is not MCMT, Cubicle or C. If it should be, set its filetype.')
  end
  if M.clients(buffer)[1] then
    return ready and ready(buffer)
  end
  if not M.check_installed() then
    return
  end
  if ready then
    vim.api.nvim_create_autocmd('LspAttach', {
      buffer = buffer,
      callback = function(event)
        local is_ours = vim.lsp.get_client_by_id(event.data.client_id).name == config.name
        if is_ours then
          ready(buffer)
        end
        return is_ours
      end,
    })
  end
  require('mcmt.buffer').ensure_name(buffer)
  vim.lsp.start(config, { bufnr = buffer })
end

--- Attaches again each buffer that should have a server and has none.
local function attach_all()
  local config = vim.lsp.config.mcmt
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    local options = vim.bo[buffer]
    if vim.api.nvim_buf_is_loaded(buffer) and options.buftype == '' and not M.clients(buffer)[1] then
      if options.filetype == 'c' and opted_in[buffer] then
        M.attach(buffer, function()
          M.execute(buffer, 'mcmt.verify', {})
        end)
      elseif
        vim.list_contains(config.filetypes, options.filetype)
        or options.filetype == 'c' and vim.tbl_get(config, 'settings', 'mcmt', 'c', 'enable')
      then
        M.attach(buffer)
      end
    end
  end
end

function M.restart()
  for _, client in ipairs(M.clients()) do
    client:stop()
  end
  -- This makes Neovim read the configuration again, so a server installed since then is found.
  vim.lsp.config('mcmt', {})
  vim.wait(2000, function()
    return #vim.lsp.get_clients({ name = 'mcmt' }) + #vim.lsp.get_clients({ name = 'mcmt_c' }) == 0
  end)
  attach_all()
end

---@param code integer
---@param signal integer
---@param client_id integer
function M.on_exit(code, signal, client_id)
  require('mcmt.status').withdraw(client_id)
  -- Neovim itself ends a server with SIGTERM.
  if code == 0 and (signal == 0 or signal == 15) or vim.v.exiting ~= vim.NIL then
    return
  end
  local is_repeated = vim.uv.now() - last_crash < CRASH_WINDOW_MS
  last_crash = vim.uv.now()
  if is_repeated then
    M.complain('mcmt-ls stopped again, so nothing is being verified. Try :checkhealth mcmt, then :Mcmt restart.')
  else
    M.complain('mcmt-ls stopped unexpectedly, and is being restarted.')
    vim.defer_fn(attach_all, 100)
  end
end

--- Sends a request about a buffer. An error goes to the user, and only a result to `done`.
---@param buffer integer
---@param method string
---@param params table
---@param done? fun(result: any)
function M.request(buffer, method, params, done)
  local client = vim.api.nvim_buf_is_valid(buffer) and M.clients(buffer)[1]
  if not client then
    return M.complain('no server is attached to this buffer. Try :Mcmt verify, or :checkhealth mcmt.')
  end
  client:request(method, params, function(failure, result)
    if failure then
      M.complain(failure.message)
    elseif done then
      done(result)
    end
  end, buffer)
end

---@param buffer integer
---@param target mcmt.Target
---@return table
function M.with_uri(buffer, target)
  return vim.tbl_extend('force', target, { uri = vim.api.nvim_buf_is_valid(buffer) and vim.uri_from_bufnr(buffer) })
end

---@param buffer integer
---@param command string
---@param target mcmt.Target
---@param done? fun(result: any)
function M.execute(buffer, command, target, done)
  M.request(buffer, 'workspace/executeCommand', { command = command, arguments = { M.with_uri(buffer, target) } }, done)
end

return M
