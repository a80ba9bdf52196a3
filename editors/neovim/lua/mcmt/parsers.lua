--- The tree-sitter parsers. A release archive has them built; in a checkout they are compiled on first use.
local M = {}

--- The buffers that wait for each language's compiler.
---@type table<string, integer[]>
local waiting = {}

---@param language string
---@return string[]
local function sources_of(language)
  local folder = vim.fs.joinpath(require('mcmt.paths').project, 'tree-sitter-mcmt', language, 'src')
  return vim.tbl_filter(vim.uv.fs_stat, { folder .. '/parser.c', folder .. '/scanner.c' })
end

--- The library's name depends on the sources, so that an update of the grammar is never missed.
---@param language string
---@param sources string[]
---@return string
local function cached_library(language, sources)
  local texts = vim.tbl_map(function(source)
    return table.concat(vim.fn.readfile(source), '\n')
  end, sources)
  local name = ('%s-%s.so'):format(language, vim.fn.sha256(table.concat(texts)):sub(1, 16))
  return vim.fs.joinpath(vim.fn.stdpath('cache'), 'mcmt', name)
end

---@return string
local function compiler()
  return vim.env.CC or 'cc'
end

--- Loads the parser, if it has been built.
---@param language string
---@return boolean loaded
---@return string? obstacle Why it cannot be built either.
function M.load(language)
  if vim.treesitter.language.add(language) then
    return true
  end
  local sources = sources_of(language)
  if #sources == 0 then
    return false, 'the folder tree-sitter-mcmt is missing; use the plugin in place, or through a link'
  end
  local library = cached_library(language, sources)
  if vim.uv.fs_stat(library) then
    return vim.treesitter.language.add(language, { path = library }) == true
  end
  return false, vim.fn.executable(compiler()) == 0 and ('the C compiler `%s` is missing'):format(compiler()) or nil
end

---@param language string
---@param done fun(failure: string?)
local function compile(language, done)
  local sources = sources_of(language)
  local library = cached_library(language, sources)
  -- Another Neovim must never load a library that is half written.
  local partial = ('%s.%d'):format(library, vim.uv.os_getpid())
  vim.fn.mkdir(vim.fs.dirname(library), 'p')
  local command = { compiler(), '-shared', '-fPIC', '-Os', '-I', vim.fs.dirname(sources[1]), '-o', partial }
  vim.system(
    vim.list_extend(command, sources),
    { text = true },
    vim.schedule_wrap(function(result)
      local built = result.code == 0 and vim.uv.fs_rename(partial, library) and M.load(language)
      done(not built and result.stderr or nil)
    end)
  )
end

--- Starts the highlighting, now or once the parser is built. `:checkhealth` explains why it cannot be.
---@param buffer integer
function M.highlight(buffer)
  local language = vim.bo[buffer].filetype
  local loaded, obstacle = M.load(language)
  if loaded then
    vim.treesitter.start(buffer, language)
  elseif waiting[language] then
    table.insert(waiting[language], buffer)
  elseif not obstacle then
    waiting[language] = { buffer }
    compile(language, function(failure)
      if failure then
        return vim.notify(('mcmt: the %s parser did not compile.\n%s'):format(language, failure), vim.log.levels.WARN)
      end
      for _, other in ipairs(waiting[language]) do
        if vim.api.nvim_buf_is_loaded(other) and vim.bo[other].filetype == language then
          vim.treesitter.start(other, language)
        end
      end
    end)
  end
end

return M
