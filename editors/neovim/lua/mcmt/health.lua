--- `:checkhealth mcmt`.
local server = require('mcmt.server')

local M = {}

local function check_server()
  local command = vim.lsp.config.mcmt.cmd
  if type(command) ~= 'table' then
    return vim.health.info('`cmd` is a function, so the program cannot be checked')
  end
  local binary = command[1]
  if vim.fn.executable(binary) == 0 then
    return vim.health.error(binary .. ' was not found', server.REMEDY)
  end
  local answer = vim.system({ binary, '--version' }, { text = true }):wait(10000)
  if answer.code ~= 0 then
    return vim.health.error(('%s does not start: %s'):format(binary, vim.trim(answer.stderr or '')), server.REMEDY)
  end
  if not server.is_recent((answer.stdout or ''):match('^mcmt%-ls (%S+)')) then
    return vim.health.error(('%s is not mcmt-ls %s or later'):format(binary, server.OLDEST_VERSION), server.REMEDY)
  end
  vim.health.ok('found ' .. vim.fn.exepath(binary))
  local result = vim.system({ binary, 'health' }, { text = true }):wait(30000)
  local report = result.code == 0 and vim.health.ok or vim.health.error
  report(vim.trim((result.stdout or '') .. (result.stderr or '')))
end

---@param language string
local function check_parser(language)
  local loaded, obstacle = require('mcmt.parsers').load(language)
  if obstacle then
    vim.health.warn(('%s: no highlighting, because %s'):format(language, obstacle))
  elseif not loaded then
    vim.health.info(language .. ': the parser will be compiled when the first spec is opened')
  elseif vim.treesitter.query.get(language, 'highlights') then
    vim.health.ok(language .. ': the parser and its queries load')
  else
    vim.health.warn(language .. ": no highlighting, because the links in the plugin's `queries` folder are broken")
  end
end

function M.check()
  vim.health.start('Server')
  check_server()
  vim.health.start('Tree-sitter')
  check_parser('mcmt')
  check_parser('cubicle')
end

return M
